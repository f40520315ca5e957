"""MNE's Epochs as a recording."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from ._bids import mark_channels
from ._channels import pick
from ._events import at_events, event_name
from ._limits import check_size
from ._options import Options


def wrap(epochs: Any, metadata: pd.DataFrame, notes: list[str]) -> Recording:
    data = epochs.get_data(picks=np.arange(len(epochs.ch_names)))
    clock = float(epochs.info["sfreq"]), float(epochs.tmin)
    return Recording(
        data,
        *clock,
        list(epochs.ch_names),
        metadata,
        epochs=epochs,
        has_events=True,
        notes=tuple(notes),
    )


def events_of(epochs: Any) -> list[str]:
    names = {code: name for name, code in epochs.event_id.items()}
    return [event_name(names.get(code, code)) for code in epochs.events[:, 2]]


def from_epochs(
    epochs: Any, options: Options, metadata: pd.DataFrame | None = None, path: Path | None = None
) -> Recording:
    """Take over the epochs, which are changed in place, and keep those of the chosen event."""
    check_size(8 * len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
    notes = mark_channels(path, epochs.load_data())
    notes += pick(epochs, options)
    metadata = epochs.metadata if metadata is None else metadata
    metadata = (
        pd.DataFrame(index=range(len(epochs)))
        if metadata is None
        else metadata.reset_index(drop=True)
    )
    events = events_of(epochs)
    if "event" not in metadata and len(set(events)) > 1:
        metadata = metadata.assign(event=events)
    recording = wrap(epochs, metadata, notes)
    return (
        at_events(recording, options.event, events, " at time zero") if options.event else recording
    )

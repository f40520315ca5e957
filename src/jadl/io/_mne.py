"""MNE's Epochs as a recording."""

from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording, only_trials
from ._channels import pick
from ._events import choose_events, event_name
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


def from_epochs(epochs: Any, options: Options, metadata: pd.DataFrame | None = None) -> Recording:
    """Take over the epochs, which are changed in place, and keep those of the chosen event."""
    check_size(8 * len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
    notes = pick(epochs.load_data(), options)
    metadata = epochs.metadata if metadata is None else metadata
    metadata = (
        pd.DataFrame(index=range(len(epochs)))
        if metadata is None
        else metadata.reset_index(drop=True)
    )
    names = {code: name for name, code in epochs.event_id.items()}
    events = [event_name(names.get(code, code)) for code in epochs.events[:, 2]]
    if "event" not in metadata and len(set(events)) > 1:
        metadata = metadata.assign(event=events)
    recording = wrap(epochs, metadata, notes)
    if not options.event:
        return recording
    return only_trials(
        recording, np.flatnonzero(choose_events(options.event, events, " at time zero"))
    )

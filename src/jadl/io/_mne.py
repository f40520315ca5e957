"""MNE's Epochs as a recording."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import LeftOut, Recording, Reference, with_note
from ._bids import mark_channels, stated_reference
from ._channels import pick
from ._events import as_codes, at_events, event_name
from ._limits import check_size
from ._options import Options


def wrap(
    epochs: Any, metadata: pd.DataFrame, notes: list[str], reference: Reference | None
) -> Recording:
    data = epochs.get_data(picks=np.arange(len(epochs.ch_names)))
    time_grid = float(epochs.info["sfreq"]), float(epochs.tmin)
    return Recording(
        data,
        *time_grid,
        list(epochs.ch_names),
        metadata,
        epochs=epochs,
        has_events=True,
        notes=tuple(notes),
        reference=reference,
    )


def events_of(epochs: Any) -> list[str]:
    names = {code: name for name, code in epochs.event_id.items()}
    return [event_name(names.get(code, code)) for code in epochs.events[:, 2]]


def _with_selection(recording: Recording) -> Recording:
    """Where MNE has dropped epochs, give the others the numbers by which a log can be joined."""
    epochs, metadata = recording.epochs, recording.metadata
    if len(epochs.drop_log) == len(epochs):
        return recording
    name = "jadl_selection" if "selection" in metadata else "selection"
    recording = replace(recording, metadata=metadata.assign(**{name: epochs.selection}))
    if not (dropped := [i for i, log in enumerate(epochs.drop_log) if set(log) - {"IGNORED"}]):
        return recording
    step = LeftOut("dropped in MNE beforehand", pd.DataFrame(index=dropped), is_described=False)
    note = f"MNE had dropped {len(dropped)} epoch(s); the column {name} numbers the others."
    return replace(with_note(recording, note), left_out=(step,))


def from_epochs(
    epochs: Any, options: Options, metadata: pd.DataFrame | None = None, path: Path | None = None
) -> Recording:
    """Take over the epochs, which are changed in place, and keep those of the chosen event."""
    check_size(8 * len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
    notes = mark_channels(path, epochs.load_data())
    of_channels, reference = pick(epochs, options, stated_reference(path))
    metadata = epochs.metadata if metadata is None else metadata
    metadata = (
        pd.DataFrame(index=range(len(epochs)))
        if metadata is None
        else metadata.reset_index(drop=True)
    )
    events = events_of(epochs)
    if "event" not in metadata and len(set(events)) > 1:
        metadata = metadata.assign(event=events)
    codes = [
        name
        for name, cells in metadata.items()
        if cells.dtype.kind in "iuf" and list(cells.dropna()) == list(epochs.events[:, 2])
    ]
    recording = wrap(epochs, as_codes(metadata, codes), notes + of_channels, reference)
    recording = _with_selection(recording)
    return (
        at_events(recording, options.event, events, " at time zero") if options.event else recording
    )

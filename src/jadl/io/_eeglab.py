"""EEGLAB's data sets, also those that ERPLAB has worked on."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording, without_trials
from .._util.types import Bools
from ._continuous import cut
from ._events import BREAK, as_codes, event_name
from ._following import following, other_stimuli
from ._integrity import check_length, check_matlab, companion
from ._limits import check_size
from ._mne import from_epochs
from ._options import InputError, Options

MARKS = [
    f"{kind}rej{test}"
    for kind in ("", "ica")
    for test in ("manual", "thresh", "const", "jp", "kurt", "freq", "global")
]
ARTEFACT_FLAGS = 0xFF  # of ERPLAB's; the higher ones are the user's
CODES = "bini", "code", "value"  # fields of events
STUDY_FIELDS = "subject", "condition", "group", "session"
Fields = dict[str, list[Any]]


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) or np.ndim(value) else [value]


def _events_by_epoch(header: dict[str, Any]) -> list[Fields]:
    """Return the fields of each epoch's events, with their latency in seconds from time zero."""
    n_epochs, fields = int(header["trials"]), header.get("epoch")
    if isinstance(fields, dict) and {"eventtype", "eventlatency"} <= fields.keys():
        named = {
            k.removeprefix("event"): v
            for k, v in fields.items()
            if k.startswith("event") and k != "event"
        }
        epochs = [
            {name: _listed(values[j]) for name, values in named.items()} for j in range(n_epochs)
        ]
        return [e | {"latency": list(np.array(e["latency"], float).ravel() / 1000)} for e in epochs]
    events = header.get("event")
    if not (isinstance(events, dict) and {"type", "latency"} <= events.keys()):
        return [{"type": [], "latency": []}] * n_epochs
    columns = {name: _listed(values) for name, values in events.items() if name != "epoch"}
    samples, length = np.array(columns["latency"], float) - 1, int(header["pnts"])
    epoch_numbers = np.floor((samples + 0.5) / length)
    columns["latency"] = list((samples - epoch_numbers * length) / header["srate"] + header["xmin"])
    return [
        {k: [v[i] for i in np.flatnonzero(epoch_numbers == j)] for k, v in columns.items()}
        for j in range(n_epochs)
    ]


def _at_zero(fields: Fields) -> list[int]:
    distances = np.abs(fields["latency"])
    tied = np.flatnonzero(distances <= distances.min(initial=np.inf) + 1e-6)
    return [int(i) for i in tied if not BREAK.fullmatch(event_name(fields["type"][i]))]


def _stimuli(by_epoch: list[Fields]) -> set[str]:
    """Return the types of event that begin a trial, whether or not it has an epoch."""
    locking = {event_name(fields["type"][i]) for fields in by_epoch for i in _at_zero(fields)}
    names = [event_name(name) for fields in by_epoch for name in fields["type"]]
    latencies = [np.array(fields["latency"], float) for fields in by_epoch]
    apart = 10 * np.ptp(np.r_[0, 1, *latencies])
    onsets = np.concatenate([j * apart + times for j, times in enumerate(latencies)])
    return {
        *locking,
        *(other_stimuli(names, onsets, np.isin(names, [*locking])) if locking else ()),
    }


def _row(fields: Fields, stimuli: set[str], event_delay: float) -> dict[str, Any]:
    """Return the fields of the event at time zero, and what follows up to the next such."""
    if not (at_zero := _at_zero(fields)):
        return {}
    names, first = list(map(event_name, fields["type"])), at_zero[0]
    row: dict[str, Any] = {"event": "/".join(dict.fromkeys(names[i] for i in at_zero))}
    for name, values in fields.items():
        if name not in ("type", "latency") and len(values) > first and np.isscalar(values[first]):
            row[name] = values[first]
    delays = np.subtract(fields["latency"], fields["latency"][first])
    end = min(
        (d for d, n in zip(delays, names, strict=True) if d > 1e-6 and n in stimuli),
        default=np.inf,
    )
    return row | {name: time - event_delay for name, time in following(names, delays, end).items()}


def _rejected(header: dict[str, Any], metadata: pd.DataFrame) -> Bools:
    marked, reject = np.zeros(len(metadata), bool), header.get("reject")
    for name in MARKS if isinstance(reject, dict) else ():
        if (flags := np.ravel(reject.get(name, []))).size == len(marked):  # type: ignore[union-attr]
            marked |= flags.astype(float) > 0
    if {"flag", "bini"} <= set(metadata):
        flags = pd.to_numeric(metadata["flag"], errors="coerce").fillna(0).to_numpy(int)
        marked |= (flags & ARTEFACT_FLAGS) > 0
    return marked


def study_fields(path: Path) -> dict[str, str]:
    """Return what a data set says of its subject, condition, group and session."""
    import pymatreader

    try:
        check_matlab(path)
        header = pymatreader.read_mat(path, ["EEG", *STUDY_FIELDS], ["data", "event", "epoch"])
    except Exception:  # reading it will name the damage
        return {}
    values = {name: header.get("EEG", header).get(name) for name in STUDY_FIELDS}
    return {k: event_name(v) for k, v in values.items() if np.isscalar(v) and event_name(v)}


def read_eeglab(path: Path, options: Options) -> Recording:
    import mne
    import pymatreader

    check_matlab(path)
    header = pymatreader.read_mat(path)
    header = header.get("EEG", header)
    n_values = int(header["trials"]) * int(header["nbchan"]) * int(header["pnts"])
    check_size(8 * n_values)
    if isinstance(named := header.pop("data"), str):
        data = companion(path, named, ".fdt")
        check_length(data.name, data.stat().st_size, 4 * n_values)
    del named
    if header["trials"] == 1:
        return cut(mne.io.read_raw_eeglab(path), options, path)

    by_epoch = _events_by_epoch(header)
    stimuli = _stimuli(by_epoch)
    rows = [_row(fields, stimuli, options.event_delay or 0.0) for fields in by_epoch]
    # MNE would name each epoch after all of its events.
    codes, names = pd.factorize(pd.Series([row.get("event", "unknown") for row in rows]))
    events = np.c_[int(header["pnts"]) * np.arange(len(rows)), np.zeros_like(codes), codes + 1]
    epochs = mne.read_epochs_eeglab(path, events, {name: i + 1 for i, name in enumerate(names)})
    metadata = as_codes(pd.DataFrame(rows, range(len(rows))), CODES)
    broken = np.array(
        [any(BREAK.fullmatch(event_name(t)) for t in fields["type"]) for fields in by_epoch]
    )
    recording = from_epochs(epochs, options, metadata, path)
    for unwanted, reason in (
        (_rejected(header, metadata), "marked as rejected"),
        (broken, "across a break in the recording"),
    ):
        if unwanted[recording.metadata.index].all():
            raise InputError(f"every trial is {reason}.")
        recording = without_trials(recording, unwanted[recording.metadata.index], reason)
    return recording

"""Cutting a recording whose samples were joined across pauses, while its events were not."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.types import Floats
from . import _bids
from ._continuous import cut
from ._events import BAD, IN_A_PAUSE, event_name
from ._options import InputError, Options
from ._stamps import Stretches

SAME_EVENT = 1.5  # samples
LEAST_MATCHED = 0.9  # of the rows of events.tsv


def _joined(events: pd.DataFrame, stretches: Stretches, sfreq: float) -> pd.DataFrame:
    """Return the events at their times in the joined samples."""
    events = events.dropna(subset="onset_s").sort_values("onset_s", kind="stable")
    first, paused = stretches.samples(onsets := events["onset_s"].to_numpy(float))
    names = pd.Series(list(map(event_name, events["event"])), events.index, object)
    table = events.assign(event=names, onset_s=first / sfreq, **{IN_A_PAUSE: paused})
    if "duration" in table and (is_span := np.array([bool(BAD.match(n)) for n in names])).any():
        ends = onsets[is_span] + table["duration"][is_span].fillna(0).to_numpy(float)
        table["duration"] = table["duration"].astype(object)
        table.loc[is_span, "duration"] = (stretches.samples(ends)[0] - first[is_span]) / sfreq
    return table


def _share_matched(onsets: Floats, known: Floats, within: float) -> float:
    bounds = np.searchsorted(np.sort(known), [onsets - within, onsets + within])
    return float(np.mean(bounds[1] > bounds[0]))


def _joined_sidecar(
    sidecar: pd.DataFrame, file_events: pd.DataFrame, stretches: Stretches, sfreq: float
) -> pd.DataFrame:
    """The file's own events tell whether the onsets of events.tsv count the pauses."""
    by_the_clock = sidecar.assign(onset_s=sidecar["onset_s"] + stretches.times[0])
    readings = [_joined(by_the_clock, stretches, sfreq), sidecar]
    if len(stretches.firsts) == 1 or sidecar.empty:
        return sidecar
    onsets = [reading["onset_s"].to_numpy(float) for reading in readings]
    known = file_events["onset_s"][~file_events[IN_A_PAUSE]].to_numpy(float)
    recorded = np.where(readings[0][IN_A_PAUSE], np.nan, onsets[0]), onsets[1]
    shares = [_share_matched(times, known, SAME_EVENT / sfreq) for times in recorded]
    is_decided = max(shares) >= LEAST_MATCHED and shares[0] != shares[1]
    if not (is_decided or np.ptp(onsets, axis=0).max() < SAME_EVENT / sfreq):
        raise InputError(
            f"it has pauses, and {sidecar.attrs['name']} does not say whether its onsets count "
            "them. Save a file for each stretch."
        )
    return readings[int(np.argmax(shares))]


def cut_between_pauses(
    raw: Any, options: Options, path: Path, stretches: Stretches, events: pd.DataFrame, name: str
) -> Recording:
    """``events`` are the file's own, by the clock of ``stretches``, and ``name`` says where."""
    import mne

    sfreq = raw.info["sfreq"]
    raw.set_annotations(mne.Annotations(stretches.firsts[1:] / sfreq, 0, "boundary"))
    listed = _joined(events, stretches, sfreq)
    listed.attrs = {"name": name}
    if (sidecar := _bids.read_events(path)) is not None:
        # The file's own events and bad spans still hold.
        is_span = np.array([bool(BAD.match(event)) for event in listed["event"]], bool)
        lengths = listed.reindex(columns=["duration"])["duration"].where(is_span, 0).fillna(0)
        kept = is_span | ~listed[IN_A_PAUSE].to_numpy(bool)
        marks = listed["onset_s"], lengths.astype(float), listed["event"]
        raw.annotations.append(*(column[kept].tolist() for column in marks))
        listed = _joined_sidecar(sidecar, listed, stretches, sfreq)
    return cut(raw, options, path, listed)

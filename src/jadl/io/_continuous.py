"""Cutting trials from a continuous recording."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.checks import listing
from .._util.types import Bools, Floats, Ints
from . import _bids
from ._channels import pick
from ._events import BREAK, event_name, following
from ._limits import check_size
from ._locking import locking
from ._mne import wrap
from ._options import InputError, Options
from ._prepare import bandpass
from ._triggers import triggers


def _own_events(raw: Any) -> pd.DataFrame:
    """Return the annotations and the triggers, with times from the first sample."""
    marks = [
        (event_name(mark["description"]), mark["onset"] - raw.first_time, mark["duration"], "")
        for mark in raw.annotations
    ]
    marks += [(name, at / raw.info["sfreq"], 0.0, line) for at, name, line in triggers(raw)]
    table = pd.DataFrame(marks, columns=["event", "onset_s", "duration", "line"])
    return table.astype({"onset_s": float}).sort_values("onset_s", kind="stable")


def _spans(tables: list[pd.DataFrame]) -> Iterator[tuple[str, float, float]]:
    for table in tables:
        lengths = pd.to_numeric(table.reindex(columns=["duration"])["duration"], errors="coerce")
        yield from zip(table["event"], table["onset_s"], lengths.fillna(0), strict=True)


def _breaks(tables: list[pd.DataFrame], sfreq: float) -> Ints:
    """Return the first sample after each break. What was skipped is zeros, with an end too."""
    times = []
    for name, onset, length in _spans(tables):
        if BREAK.fullmatch(name):
            times += [onset, onset + length * (name.lower() == "bad_acq_skip")]
    return np.unique(np.ceil(np.array(times) * sfreq - 0.01).astype(int))


def _in_bad_spans(tables: list[pd.DataFrame], first: Floats, last: Floats) -> Bools:
    inside = np.zeros(len(first), bool)
    for name, onset, length in _spans(tables):
        if name.lower().startswith("bad") and (length or not BREAK.fullmatch(name)):
            inside |= (onset < last) & (onset + length > first)
    return inside


def _rows(events: pd.DataFrame, chosen: Bools, breaks: Floats) -> pd.DataFrame:
    """Describe each trial, with what follows it up to the next one or to a break."""
    names, onsets = list(events["event"]), events["onset_s"].to_numpy()
    ends, later = np.sort(np.r_[onsets[chosen], breaks, np.inf]), []
    for onset in onsets[chosen]:
        end = ends[np.searchsorted(ends, onset, "right")]
        near = slice(*np.searchsorted(onsets, [onset, end], "right"))
        later.append(following(names[near], onsets[near] - onset, np.inf))
    rows = events[chosen].reset_index(drop=True)
    delays = pd.DataFrame(later, rows.index)
    return rows.join(delays.drop(columns=[*rows.columns, "_s"], errors="ignore"))


def _filter_between(raw: Any, breaks: Ints, band: tuple[float, float]) -> None:
    edges = np.unique(np.r_[0, breaks.clip(0, raw.n_times), raw.n_times])

    def filtered(data: Floats) -> Floats:
        return np.hstack(
            [bandpass(data[:, a:b], raw.info["sfreq"], band) for a, b in pairwise(edges)]
        )

    raw.apply_function(filtered, picks="all", channel_wise=False)


def cut(
    raw: Any, options: Options, path: Path | None = None, listed: pd.DataFrame | None = None
) -> Recording:
    """Cut ``mne.io.Raw``, which is changed in place. ``path`` leads to its BIDS tables.

    ``listed`` is a table of events like events.tsv, for when there is none.
    """
    import mne

    check_size(8 * len(raw.ch_names) * int(raw.n_times))
    notes = _bids.mark_channels(path, raw)
    if path is not None and (sidecar := _bids.read_events(path)) is not None:
        listed = sidecar
    sfreq, own = raw.info["sfreq"], _own_events(raw)
    locked = locking(own, listed, options.event, sfreq)
    if options.tmin is None or options.tmax is None:
        raise InputError("give the window around the event with --tmin and --tmax, in seconds.")
    if options.tmin >= options.tmax:
        raise InputError("--tmin must lie before --tmax.")
    if name := locked.events.attrs.get("name"):
        notes.append(f"Read the events from {name}.")
    notes += [*locked.events.attrs.get("notes", ()), *locked.notes]
    tables = [own] if listed is None else [own, listed]
    breaks = _breaks(tables, sfreq)
    rows = _rows(locked.events, locked.chosen, breaks / sfreq)

    span = [options.tmin, options.tmax, *(options.baseline or ())]
    zeros = np.rint(rows["onset_s"].to_numpy() * sfreq).astype(int)
    first, last = zeros + round(min(span) * sfreq), zeros + round(max(span) * sfreq)
    reasons = {
        "beyond the recording": (first < 0) | (last >= raw.n_times),
        "across a break in the recording": np.searchsorted(breaks, first, "right")
        != np.searchsorted(breaks, last, "right"),
        "in a span marked as bad": _in_bad_spans(tables, first / sfreq, (last + 1) / sfreq),
        "at the time of another": pd.Series(zeros).duplicated().to_numpy(),
    }
    kept = np.ones(len(rows), bool)
    for reason, lost in reasons.items():
        if (lost & kept).any():
            notes.append(f"Left out trial(s) {listing(np.flatnonzero(lost & kept))}: {reason}.")
        kept &= ~lost
    if not kept.any():
        raise InputError(f"every trial lies {' or '.join(r for r in reasons if reasons[r].any())}.")

    notes = pick(raw, options) + notes
    if options.band:
        _filter_between(raw, breaks, options.band)
    check_size(8 * len(raw.ch_names) * int(np.sum((last - first + 1)[kept])))
    marks = np.c_[raw.first_samp + zeros, np.zeros_like(zeros), np.ones_like(zeros)][kept]
    as_they_are: dict[str, Any] = {"baseline": None, "proj": False, "reject_by_annotation": False}
    epochs = mne.Epochs(raw, marks, None, min(span), max(span), preload=True, **as_they_are)
    epochs.selection = np.flatnonzero(kept)
    epochs.drop_log = tuple(() if keep else ("LEFT OUT",) for keep in kept)
    return replace(wrap(epochs, rows[kept], notes), filtered=True)

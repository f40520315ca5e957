"""Cutting trials from a continuous recording."""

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
from ._events import BAD, BREAK, choose_events, event_name, following, matches, trigger_events
from ._limits import check_size
from ._mne import wrap
from ._options import InputError, Options
from ._prepare import bandpass

COMBINED_TRIGGERS = ("STI 014", "STI101")


def _is_event(names: pd.Series) -> Bools:
    return np.array(
        [bool(n) and not (BAD.match(n) or BREAK.fullmatch(n)) for n in names], dtype=bool
    )


def _own_events(raw: Any) -> pd.DataFrame:
    """Return the annotations and the triggers, with times from the first sample."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    marks = list(
        zip(
            map(event_name, notes.description),
            notes.onset - raw.first_time,
            notes.duration,
            strict=True,
        )
    )
    triggers = [
        n for n, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"
    ]
    for name in ([n for n in COMBINED_TRIGGERS if n in triggers] or triggers)[:1]:
        marks += [(code, at / sfreq, 0.0) for at, code in trigger_events(raw.get_data([name])[0])]
    table = pd.DataFrame(marks, columns=["event", "onset_s", "duration"]).astype({"onset_s": float})
    return table.sort_values("onset_s", kind="stable")


def _breaks(tables: list[pd.DataFrame], sfreq: float) -> Ints:
    """Return the first sample after each break."""
    onsets = [
        row.onset_s for table in tables for row in table.itertuples() if BREAK.fullmatch(row.event)
    ]
    return np.unique(np.ceil(np.array(onsets) * sfreq - 0.01).astype(int))


def _in_bad_spans(tables: list[pd.DataFrame], first: Floats, last: Floats) -> Bools:
    inside = np.zeros(len(first), bool)
    for table in tables:
        lengths = pd.to_numeric(
            table.reindex(columns=["duration"])["duration"], errors="coerce"
        ).fillna(0)
        for name, onset, length in zip(table["event"], table["onset_s"], lengths, strict=True):
            if name.lower().startswith("bad") and (length or not BREAK.fullmatch(name)):
                inside |= (onset < last) & (onset + length > first)
    return inside


def _locking(
    own: pd.DataFrame, listed: pd.DataFrame | None, event: str | None, sfreq: float
) -> tuple[pd.DataFrame, Bools]:
    """Return the table that has this event, BIDS's first, and the rows that are it."""
    own = own[_is_event(own["event"])].drop(columns="duration")
    own = own.assign(onset_s=np.rint(own["onset_s"] * sfreq) / sfreq).drop_duplicates()
    if listed is not None:
        listed = listed[
            [not BAD.match(name) and not BREAK.fullmatch(name) for name in listed["event"]]
        ]
        for column in [c for c in ("event", "value", "event_type") if c in listed]:
            if (chosen := matches(event, list(map(event_name, listed[column])))).any():
                return listed, chosen
        if not matches(event, list(own["event"])).any():
            choose_events(event, [*listed["event"], *own["event"]])
    return own, choose_events(event, list(own["event"]))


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


def cut(raw: Any, options: Options, path: Path | None = None) -> Recording:
    """Cut ``mne.io.Raw``, which is changed in place. ``path`` leads to its BIDS tables."""
    import mne

    check_size(8 * len(raw.ch_names) * int(raw.n_times))
    notes, listed = (
        ([], None) if path is None else (_bids.mark_channels(path, raw), _bids.read_events(path))
    )
    sfreq, own = raw.info["sfreq"], _own_events(raw)
    events, chosen = _locking(own, listed, options.event, sfreq)
    if options.tmin is None or options.tmax is None:
        raise InputError("give the window around the event with --tmin and --tmax, in seconds.")
    if options.tmin >= options.tmax:
        raise InputError("--tmin must lie before --tmax.")
    if "name" in events.attrs:
        notes.append(f"Read the events from {events.attrs['name']}.")
    tables = [own] if listed is None else [own, listed]
    breaks = _breaks(tables, sfreq)
    rows = _rows(events, chosen, breaks / sfreq)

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

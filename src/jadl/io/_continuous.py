"""Cutting trials from a continuous recording."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import LeftOut, Recording, noting, with_step
from .._util.checks import listing
from .._util.types import Bools, Floats, Ints
from . import _bids
from ._baselines import Baselines
from ._channels import pick
from ._events import BREAK, IN_A_PAUSE, event_name
from ._following import following, other_stimuli
from ._limits import check_size
from ._locking import Locking, locking
from ._mne import wrap
from ._options import InputError, NoTrialsError, Options
from ._prepare import bandpass
from ._triggers import triggers


def _file_events(raw: Any) -> pd.DataFrame:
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


def _rows(locked: Locking, breaks: Floats, delay: float) -> tuple[pd.DataFrame, list[str]]:
    """Describe each trial, with what follows it up to the next stimulus or to a break."""
    events, chosen = locked.events, locked.chosen
    names, onsets = list(events["event"]), events["onset_s"].to_numpy()
    others = other_stimuli(names, onsets, chosen)
    ends, later = np.sort(np.r_[onsets[chosen | np.isin(names, others)], breaks, np.inf]), []
    for onset in onsets[chosen]:
        end = ends[np.searchsorted(ends, onset, "right")]
        near = slice(*np.searchsorted(onsets, [onset, end], "right"))
        later.append(following(names[near], onsets[near] - onset, np.inf))
    rows = events[chosen].reset_index(drop=True)
    rows["onset_s"] += delay
    delays = pd.DataFrame(later, rows.index) - delay
    note = f"Times to later events are sought up to the next trial or {listing(map(repr, others))}."
    rows = rows.join(delays.drop(columns=[*rows.columns, "_s"], errors="ignore"))
    return rows, [note] * bool(others)


def _last_before(events: Locking, zeros: Ints, sfreq: float) -> Ints:
    """Return the sample of the last of these events up to each trial's, or -1."""
    samples = np.rint(events.events["onset_s"][events.chosen].to_numpy(float) * sfreq).astype(int)
    return np.r_[-1, samples][np.searchsorted(samples, zeros, "right")]


def _unusable(
    first: Ints,
    last: Ints,
    baselines: Baselines | None,
    breaks: Ints,
    tables: list[pd.DataFrame],
    raw: Any,
) -> dict[str, Bools]:
    """Mark the trials, from their first to their last sample, for each cause in the recording."""
    sfreq, spans = raw.info["sfreq"], [(first, last)]
    if baselines:
        spans.append((baselines.firsts, baselines.lasts))
        first, last = np.minimum(first, baselines.needed), np.maximum(last, baselines.lasts)
    in_bad_spans = [_in_bad_spans(tables, a / sfreq, (b + 1) / sfreq) for a, b in spans]
    return {
        "beyond the recording": (first < 0) | (last >= raw.n_times),
        "across a break in the recording": np.searchsorted(breaks, first, "right")
        != np.searchsorted(breaks, last, "right"),
        "in a span marked as bad": np.any(in_bad_spans, axis=0),
    }


def _filter_between(raw: Any, breaks: Ints, band: tuple[float, float]) -> None:
    edges = np.unique(np.r_[0, breaks.clip(0, raw.n_times), raw.n_times])

    def filtered(data: Floats) -> Floats:
        return np.hstack(
            [bandpass(data[:, a:b], raw.info["sfreq"], band) for a, b in pairwise(edges)]
        )

    raw.apply_function(filtered, picks="all", channel_wise=False)


def _with_baselines(recording: Recording, means: Floats, is_asked: bool) -> Recording:
    """One that was not asked for is that of the averages alone, as a trend is."""
    if is_asked:
        return replace(recording, data=recording.data - means[..., None])
    return replace(recording, trends=np.stack([-np.nan_to_num(means), np.zeros_like(means)], -1))


def cut(
    raw: Any, options: Options, path: Path | None = None, listed: pd.DataFrame | None = None
) -> Recording:
    """Cut ``mne.io.Raw``, which is changed in place. ``path`` leads to its BIDS tables.

    ``listed`` is a table of events that stands for events.tsv.
    """
    import mne

    check_size(8 * len(raw.ch_names) * int(raw.n_times))
    notes = _bids.mark_channels(path, raw)
    if listed is None and path is not None:
        listed = _bids.read_events(path)
    sfreq, file_events = raw.info["sfreq"], _file_events(raw)
    locked = locking(file_events, listed, options.event, sfreq)
    if options.tmin is None or options.tmax is None:
        raise InputError("give the window around the event with --tmin and --tmax, in seconds.")
    if options.tmin >= options.tmax:
        raise InputError("--tmin must lie before --tmax.")
    if name := locked.events.attrs.get("name"):
        notes.append(f"Read the events from {name}.")
    tables = [file_events] if listed is None else [file_events, listed]
    breaks = _breaks(tables, sfreq)
    rows, of_rows = _rows(locked, breaks / sfreq, options.event_delay or 0.0)
    notes += [*locked.events.attrs.get("notes", ()), *locked.notes, *of_rows]

    zeros = np.rint(rows["onset_s"].to_numpy() * sfreq).astype(int)
    reasons, span = dict[str, Bools](), [options.tmin, options.tmax]
    if IN_A_PAUSE in rows:
        reasons["in a pause of the recording"] = rows.pop(IN_A_PAUSE).to_numpy(bool)
    baselines = None
    if options.baseline_event:
        anchors = _last_before(
            locking(file_events, listed, options.baseline_event, sfreq), zeros, sfreq
        )
        reasons["before the first event of the baseline"] = anchors < 0
        rows["baseline_event_s"] = (anchors - zeros) / sfreq
        baselines = Baselines.around(anchors, options, sfreq)
    elif options.baseline:
        span += options.baseline
    else:
        baselines = Baselines.by_default(zeros, breaks, options, sfreq)
    first, last = zeros + round(min(span) * sfreq), zeros + round(max(span) * sfreq)
    reasons |= _unusable(first, last, baselines, breaks, tables, raw)
    kept, steps = np.ones(len(rows), bool), []
    for reason, lost in reasons.items():
        steps.append(LeftOut(reason, rows[lost & kept]))
        kept &= ~lost
    twice = kept & pd.Series(zeros).where(kept).duplicated().to_numpy()
    steps.append(LeftOut("at the time of another", rows[twice]))
    steps, kept = [step for step in steps if len(step.metadata)], kept & ~twice
    if not kept.any():
        raise NoTrialsError(f"every trial lies {' or '.join(step.reason for step in steps)}.")

    of_channels, reference = pick(raw, options, _bids.stated_reference(path))
    if options.band:
        _filter_between(raw, breaks, options.band)
    check_size(8 * len(raw.ch_names) * int(np.sum((last - first + 1)[kept])))
    marks = np.c_[raw.first_samp + zeros, np.zeros_like(zeros), np.ones_like(zeros)][kept]
    as_they_are: dict[str, Any] = {"baseline": None, "proj": False, "reject_by_annotation": False}
    epochs = mne.Epochs(raw, marks, None, min(span), max(span), preload=True, **as_they_are)
    epochs.selection = np.flatnonzero(kept)
    epochs.drop_log = tuple(() if keep else ("LEFT OUT",) for keep in kept)
    recording = replace(wrap(epochs, rows[kept], of_channels + notes, reference), is_cut=True)
    if baselines:
        means = baselines.means(raw, epochs.selection)
        recording = _with_baselines(recording, means, bool(options.baseline_event))
        recording = with_step(recording, baselines.sentence)
    return reduce(noting, steps, recording)

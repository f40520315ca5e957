"""Continuous recordings as tables with a column of markers, as Muse and OpenBCI write them."""

import re
from dataclasses import replace

import numpy as np

from .._models.recording import Recording
from .._util.types import Floats, Ints
from ._columns import Columns
from ._continuous import cut
from ._events import event_name
from ._options import InputError, Options
from ._time_axis import is_time_name, per_second

MARKER = re.compile(
    r"(marker|trig(ger)?|stim(ulus)?|event|annotation|status|sti ?\d+)s?"
    r"[\W_]*(\d|channel|code|id)?",
    re.I,
)
STAMP = re.compile(r"(unix|lsl)?[\W_]*time[\W_]?stamps?([\W_]+m?s\W*)?", re.I)
NO_SIGNAL = re.compile(
    r"(sample|packet|package|counter|index|unnamed|other|analog|digital|battery|not used).*|", re.I
)
UNIX_MILLISECONDS = 1e11
BLOCK = 50  # samples over which the scatter of the stamps averages out
LOST = 2.5  # samples that must be missing for a break
NOMINAL = 0.01  # how far a clock may be from a whole or a given rate


def _clock(stamps: Floats) -> tuple[float, Ints]:
    """Return the step and the first sample after each gap.

    Stamps tell when a packet arrived, not when it was sampled. So only a jump that lasts is a gap.
    """
    span = min(BLOCK, len(stamps) - 1)
    if not (step := float(np.median(stamps[span:] - stamps[:-span])) / span) > 0:
        raise InputError("the time stamps do not rise.")
    lag, gaps = stamps - step * np.arange(len(stamps)), []
    for i in np.flatnonzero(np.abs(np.diff(lag)) > LOST * step) + 1:
        before, after = lag[max(i - BLOCK, 0) : i], lag[i : i + BLOCK]
        if abs(after.min() - before.min()) > LOST * step + min(np.ptp(before), np.ptp(after)):
            gaps.append(i)
    pieces = [piece for piece in np.split(stamps, gaps) if len(piece) > 2]
    slopes = [np.polyfit(np.arange(len(piece)), piece - piece[0], 1)[0] for piece in pieces]
    return float(
        np.average(slopes, weights=[len(p) ** 3 for p in pieces])
    ) if pieces else step, np.array(gaps, int)


def _rate(table: Columns, time: int | None, options: Options) -> tuple[float, Ints]:
    if time is None:
        if options.sfreq is None:
            raise InputError("the file gives no sampling rate. Give it with --sfreq HZ.")
        return options.sfreq, np.zeros(0, int)
    if np.isnan(stamps := table.samples([time])[:, 0]).any():
        raise InputError(f"row {table.lines[np.isnan(stamps).argmax()]} has no time.")
    step, gaps = _clock(stamps)
    if stamps[0] > UNIX_MILLISECONDS:
        options = replace(options, time_unit=options.time_unit or "ms")
    rate = per_second(step, table.titled(time), options) / step
    nominal = options.sfreq or round(rate)
    return float(nominal if abs(nominal / rate - 1) < NOMINAL else rate), gaps


def read_stream(table: Columns, options: Options) -> Recording | None:
    """Return None unless the table has time stamps, or markers in a few of many rows."""
    stamp, events = table.find(STAMP.fullmatch), []
    time = table.find(is_time_name) if stamp is None else stamp
    marked = [c for c, name in enumerate(table.names) if MARKER.fullmatch(name)]
    for c in marked:
        codes = np.where(
            table.is_word[:, c] | (np.nan_to_num(table.numbers[:, c]) != 0), table.text[:, c], ""
        )
        onsets = np.flatnonzero((codes != "") & (codes != np.r_[[""], codes[:-1]]))
        events += [
            (i, event_name(codes[i] if table.is_word[i, c] else table.numbers[i, c]))
            for i in onsets
        ]
    n_rows, n_columns = table.text.shape
    tall = n_rows > 4 * n_columns and 10 * len(events) < n_rows
    if not (tall and (stamp is not None or (marked and (time is not None or options.event)))):
        return None
    import mne

    sfreq, gaps = _rate(table, time, options)
    others = {time, *marked}
    signals = [
        c
        for c, name in enumerate(table.names)
        if not (
            c in others
            or table.is_text(c)
            or NO_SIGNAL.fullmatch(name)
            or STAMP.match(name)
            or is_time_name(name)
        )
    ]
    if not signals:
        raise InputError("no column holds samples.")
    marks = [*events, *((gap, "boundary") for gap in gaps)]
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(
            table.samples(signals).T,
            mne.create_info([table.names[c] for c in signals], sfreq, "eeg"),
        )
        raw.set_annotations(
            mne.Annotations([i / sfreq for i, _ in marks], 0, [name for _, name in marks])
        )
        recording = cut(raw, options)
    note = f"Read a continuous recording, with its rows taken as evenly spaced at {sfreq:g} Hz."
    return replace(recording, epochs=None, notes=(note, *recording.notes))

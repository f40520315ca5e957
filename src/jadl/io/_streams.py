"""Continuous recordings as tables with a column of markers, as Muse and OpenBCI write them."""

import re
from dataclasses import replace

import numpy as np

from .._models.recording import Recording
from .._util.types import Ints
from ._columns import Columns
from ._continuous import cut
from ._events import event_name
from ._options import InputError, Options
from ._stamps import Stretches, nominal_rate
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


def _rate(table: Columns, time: int | None, options: Options) -> tuple[float, Ints]:
    if time is None:
        if options.sfreq is None:
            raise InputError("the file gives no sampling rate. Give it with --sfreq HZ.")
        return options.sfreq, np.zeros(0, int)
    if np.isnan(stamps := table.samples([time])[:, 0]).any():
        raise InputError(f"row {table.lines[np.isnan(stamps).argmax()]} has no time.")
    stretches = Stretches.of(stamps)
    if stamps[0] > UNIX_MILLISECONDS:
        options = replace(options, time_unit=options.time_unit or "ms")
    rate = per_second(stretches.step, table.titled(time), options) / stretches.step
    return nominal_rate(rate, options.sfreq), stretches.firsts[1:]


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

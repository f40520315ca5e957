"""XDF, which the Lab Streaming Layer's recorder writes."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.checks import listing
from .._util.types import Floats
from ._events import event_name
from ._options import InputError, Options
from ._pauses import cut_between_pauses
from ._stamps import Stretches, nominal_rate
from ._triggers import trigger_events

VOLTS = {"microvolts": 1e-6, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "millivolts": 1e-3, "mv": 1e-3}
VOLTS |= {"volts": 1.0, "v": 1.0}
MARKERS = re.compile(r"marker|trig|trg|event|stim|^status$", re.I)
Stream = dict[str, Any]


def _field(node: Any, *path: str) -> Any:
    """pyxdf wraps each element of the header in a list."""
    for name in path:
        node = ((node or {}).get(name) or [None])[0]
    return node or ""


def _name(stream: Stream) -> str:
    return _field(stream["info"], "name")


def _rate(stream: Stream) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _stamps(stream: Stream) -> Floats:
    """The header may say how late they are, which pyxdf leaves to its caller."""
    lag = _field(stream["info"], "desc", "synchronization", "offset_mean")
    return np.asarray(stream["time_stamps"]) - float(lag or 0)


def _has_markers(stream: Stream) -> bool:
    """An irregular stream of numbers may as well be a mouse, so its type or name must say so."""
    kind, is_text = _field(stream["info"], "type"), isinstance(stream["time_series"], list)
    name = _name(stream) * (not _rate(stream) or not kind)
    return is_text or bool(MARKERS.search(kind) or MARKERS.search(name))


def _markers(stream: Stream) -> Iterator[tuple[str, float]]:
    """Yield those of all its channels. In a sampled stream, a value that is held is one event."""
    stamps, rows = _stamps(stream), stream["time_series"]
    for c, values in enumerate(zip(*rows, strict=True)):
        if _rate(stream) and not isinstance(rows, list):
            yield from ((code, stamps[i]) for i, code in trigger_events(np.array(values)))
            continue
        names = list(map(event_name, values))
        for name, earlier, time in zip(names, ["", *names], stamps, strict=False):
            is_idle = not name or (name == "0" and c > 0) or (_rate(stream) and name == earlier)
            yield from () if is_idle else [(name, time)]


def _signal(streams: list[Stream], wanted: str | None) -> Stream:
    signals = [s for s in streams if _rate(s) and not _has_markers(s) and len(s["time_stamps"]) > 1]
    eeg = [s for s in signals if _field(s["info"], "type").lower() == "eeg"]
    chosen = [s for s in signals if _name(s) == wanted] if wanted else eeg or signals
    if len(chosen) != 1:
        names = listing(repr(_name(s)) for s in signals)
        raise InputError(
            f"choose a stream with --variable: {names}." if names else "it has no signal."
        )
    return chosen[0]


def _kind(channel: Any) -> str:
    kind = _field(channel, "type").lower()
    if MARKERS.search(kind) or (kind in ("", "eeg") and MARKERS.match(_field(channel, "label"))):
        return "stim"
    return "eeg" if kind in ("", "eeg") else "misc"


def _load(path: Path) -> list[Stream]:
    """pyxdf's own smoothing of the stamps would hide a short dropout. Without it, it warns."""
    import pyxdf

    def is_wanted(record: logging.LogRecord) -> bool:
        return "clock-segments differ" not in record.getMessage()

    (log := logging.getLogger("pyxdf.pyxdf")).addFilter(is_wanted)
    try:
        return pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    finally:
        log.removeFilter(is_wanted)


def read_xdf(path: Path, options: Options) -> Recording:
    import mne

    signal = _signal(streams := _load(path), options.variable)
    data = np.asarray(signal["time_series"], float).T
    channels = (_field(signal["info"], "desc", "channels") or {}).get("channel", [])
    channels = channels if len(channels) == len(data) else [{}] * len(data)
    names = [_field(channel, "label") or str(c) for c, channel in enumerate(channels)]
    kinds = list(map(_kind, channels))
    factors = np.array([VOLTS.get(_field(c, "unit").lower(), np.nan) for c in channels])
    factors[np.equal(kinds, "stim")] = 1  # BioSemi's connector gives its trigger microvolts too

    stretches = Stretches.of(_stamps(signal))
    sfreq = nominal_rate(1 / stretches.step, _rate(signal))
    raw = mne.io.RawArray(
        data * np.nan_to_num(factors, nan=1)[:, None], mne.create_info(names, sfreq, kinds)
    )
    marks = [mark for stream in filter(_has_markers, streams) for mark in _markers(stream)]
    events = pd.DataFrame(marks, columns=["event", "onset_s"]).drop_duplicates()
    recording = cut_between_pauses(raw, options, path, stretches, events, "the streams of markers")
    notes = [f"Read the stream {_name(signal)!r}, as evenly spaced at {sfreq:g} Hz."]
    if others := [repr(_name(s)) for s in streams if not (_rate(s) or _has_markers(s))]:
        notes.append(f"Left out the stream(s) {listing(others)}, whose type is not Markers.")
    if not (calibrated := np.isfinite(factors[np.isin(names, recording.channels)]).all()):
        notes.append("The file gives no unit for some channels, so those keep their numbers.")
    return replace(recording, calibrated=bool(calibrated), notes=(*notes, *recording.notes))

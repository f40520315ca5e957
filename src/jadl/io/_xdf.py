"""XDF, which the Lab Streaming Layer's recorder writes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.checks import listing
from ._continuous import cut
from ._options import InputError, Options
from ._stamps import Stretches, nominal_rate

VOLTS = {"microvolts": 1e-6, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "millivolts": 1e-3, "mv": 1e-3}
VOLTS |= {"volts": 1.0, "v": 1.0}
KINDS = {"": "eeg", "eeg": "eeg", "trigger": "stim", "stim": "stim", "marker": "stim"}


def _field(node: Any, *path: str) -> Any:
    """pyxdf wraps each element of the header in a list."""
    for name in path:
        node = ((node or {}).get(name) or [None])[0]
    return node or ""


def _has_markers(stream: dict[str, Any]) -> bool:
    info = stream["info"]
    return _field(info, "channel_format") == "string" or not float(_field(info, "nominal_srate"))


def _signal(streams: list[dict[str, Any]], wanted: str | None) -> dict[str, Any]:
    signals = [s for s in streams if not _has_markers(s) and len(s["time_stamps"]) > 1]
    eeg = [s for s in signals if _field(s["info"], "type").lower() == "eeg"]
    chosen = (
        [s for s in signals if _field(s["info"], "name") == wanted] if wanted else eeg or signals
    )
    if len(chosen) != 1:
        names = listing(repr(_field(s["info"], "name")) for s in signals)
        raise InputError(
            f"choose a stream with --variable: {names}." if names else "it has no signal."
        )
    return chosen[0]


def read_xdf(path: Path, options: Options) -> Recording:
    import mne
    import pyxdf

    # Its own smoothing of the stamps would hide a short dropout.
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    signal = _signal(streams, options.variable)
    info, data = signal["info"], np.asarray(signal["time_series"], float).T
    channels = (_field(info, "desc", "channels") or {}).get("channel", [])
    channels = channels if len(channels) == len(data) else [{}] * len(data)
    names = [_field(own, "label") or str(c) for c, own in enumerate(channels)]
    kinds = [KINDS.get(_field(own, "type").lower(), "misc") for own in channels]
    factors = np.array([VOLTS.get(_field(own, "unit").lower(), np.nan) for own in channels])

    stretches = Stretches.of(signal["time_stamps"])
    sfreq = nominal_rate(1 / stretches.step, float(_field(info, "nominal_srate")))
    raw = mne.io.RawArray(
        data * np.nan_to_num(factors, nan=1)[:, None], mne.create_info(names, sfreq, kinds)
    )
    marks = [
        (str(values[0]), time)
        for stream in filter(_has_markers, streams)
        for time, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
        if str(values[0]).strip()
    ]
    events = pd.DataFrame(marks, columns=["event", "onset_s"])
    recording = cut(raw, options, path, stretches.joined(raw, events, "the streams of markers"))
    notes = [f"Read the stream {_field(info, 'name')!r}, as evenly spaced at {sfreq:g} Hz."]
    if not (calibrated := np.isfinite(factors[np.isin(names, recording.channels)]).all()):
        notes.append("The file gives no unit for some channels, so those keep their numbers.")
    return replace(recording, calibrated=bool(calibrated), notes=(*notes, *recording.notes))

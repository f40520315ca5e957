"""NumPy and MATLAB files."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.checks import listing
from ._axes import arranged, axis_order, from_array
from ._eeglab import read_eeglab
from ._fieldtrip import read_fieldtrip
from ._integrity import check_matlab, check_npy, check_zip
from ._limits import check_size
from ._options import InputError, Options
from ._time_axis import is_time_name, read_axis

RATE_NAMES = ("sfreq", "fs", "srate", "fsample", "sampling_rate", "rate")
CHANNEL_NAMES = ("ch_names", "channels", "channel_names", "chan_names", "labels", "label")
# Vectors that say nothing of the number of trials.
OF_CHANNELS = re.compile(r"ch(an|_|s$)|elec|sensor|depth|imped|gain|unit|pos|freq|[xyz]$", re.I)


def read_npy(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        check_npy(file, path.stat().st_size, "the file")
    return _from_variables({"array": np.load(path, mmap_mode="r", allow_pickle=False)}, options)


def read_npz(path: Path, options: Options) -> Recording:
    check_size(check_zip(path))
    with zipfile.ZipFile(path) as archive:
        for member in (m for m in archive.infolist() if m.filename.endswith(".npy")):
            with archive.open(member) as file:
                check_npy(file, member.file_size, member.filename)
    with np.load(path, allow_pickle=False) as arrays:
        return _from_variables(dict(arrays), options)


def read_mat(path: Path, options: Options) -> Recording:
    import pymatreader

    check_matlab(path)
    content = pymatreader.read_mat(path)
    structs = {name: value for name, value in content.items() if isinstance(value, dict)}
    fieldtrip = [name for name, s in structs.items() if {"trial", "time", "label"} <= s.keys()]
    if options.variable in fieldtrip or (fieldtrip and options.variable is None):
        name = options.variable or _only(fieldtrip)
        return read_fieldtrip(structs[name], options)
    if (
        options.variable is None
        and {"srate", "pnts", "nbchan"} <= structs.get("EEG", content).keys()
    ):
        return read_eeglab(path, options)
    return _from_variables(dict(_flatten(content)), options, from_matlab=True)


def _flatten(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            try:
                yield prefix + name, np.asarray(value)
            except ValueError:
                continue  # a ragged cell array


def _only(candidates: list[str]) -> str:
    if len(candidates) > 1:
        raise InputError(
            f"several variables could hold the trials: {listing(candidates)}. "
            "Choose one with --variable."
        )
    return candidates[0]


def _from_variables(
    variables: dict[str, np.ndarray], options: Options, from_matlab: bool = False
) -> Recording:
    numeric = {name: array for name, array in variables.items() if array.dtype.kind in "fiu"}
    candidates = [
        n for n, a in numeric.items() if a.ndim in (2, 3) and sum(s > 1 for s in a.shape) > 1
    ]
    if options.variable in numeric and numeric[options.variable].ndim in (2, 3):
        name = options.variable
    elif candidates and options.variable is None:
        name = _only(candidates)
    else:
        found = listing(f"{n} {a.shape} {a.dtype}" for n, a in variables.items()) or "nothing"
        called = f" called {options.variable!r}" if options.variable else ""
        raise InputError(
            f"there is no real array of trials{called} with 2 or 3 axes. Found: {found}."
        )
    array = variables[name]
    vectors = {
        n.rpartition(".")[2]: a.ravel()
        for n, a in variables.items()
        if n != name and a.size == max(a.shape, default=1)
    }

    rates = [v[0] for n, v in vectors.items() if n.lower() in RATE_NAMES and v.size == 1]
    sfreq, start, n_times = float(rates[0]) if rates else np.nan, 0.0, None
    for label, values in vectors.items():
        if is_time_name(label) and values.dtype.kind in "fiu" and values.size > 1:
            hint = replace(options, sfreq=sfreq) if rates else options
            sfreq, start = read_axis(values.astype(float), label, hint)
            n_times = values.size
            break
    if n_times is None and "tmin" in vectors:
        start = float(vectors["tmin"][0])

    labels = _channel_names(vectors, array)
    lengths = {"samples": n_times, "channels": labels and len(vectors[labels])}
    others = {n: v for n, v in vectors.items() if n != labels and not is_time_name(n)}
    by_trial = {len(v) for n, v in others.items() if len(v) > 1 and not OF_CHANNELS.match(n)}
    known = {name: int(count) for name, count in lengths.items() if count}
    order, notes = axis_order(array, known, by_trial, options, from_matlab)
    trials = arranged(array, order)
    metadata = pd.DataFrame(
        {n: v for n, v in others.items() if len(v) == len(trials)}, range(len(trials))
    )
    names = [str(value).strip() for value in vectors[labels]] if labels else None
    return replace(from_array(trials, options, sfreq, start, metadata, names), notes=tuple(notes))


def _channel_names(vectors: dict[str, np.ndarray], array: np.ndarray) -> str | None:
    """Return the vector that names the channels. "labels" may also be those of the trials."""
    for name, values in vectors.items():
        lengths = array.shape if array.ndim == 3 else (1,)
        if name.lower() not in CHANNEL_NAMES or len(set(values.tolist())) < len(values):
            continue
        if name.lower().startswith("label"):
            if len(values) in lengths and (
                values.dtype.kind not in "fiu" or len(values) == lengths[-2:][0]
            ):
                return name
        elif len(values) in (*lengths, *array.shape):
            return name
    return None

"""NumPy and MATLAB files."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.checks import listing
from ._eeg import read_eeglab, read_fieldtrip
from ._options import InputError, Options, check_size, from_array
from ._time_axis import is_time_name, read_axis

RATE_NAMES = ("sfreq", "fs", "srate", "fsample", "sampling_rate", "rate")
CHANNEL_NAMES = ("ch_names", "channels", "channel_names", "labels", "label")


def read_npy(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        np.lib.format.read_magic(file)
    return _from_variables({"array": np.load(path, mmap_mode="r", allow_pickle=False)}, options)


def read_npz(path: Path, options: Options) -> Recording:
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
    with np.load(path, allow_pickle=False) as arrays:
        return _from_variables(dict(arrays), options)


def read_mat(path: Path, options: Options) -> Recording:
    import pymatreader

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
    return _from_variables(dict(_flatten(content)), options)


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


def _from_variables(variables: dict[str, np.ndarray], options: Options) -> Recording:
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

    trials = _orient(array, n_times, options.trials_in)
    recording = from_array(trials, sfreq, start)
    for label, values in vectors.items():
        if label.lower() in CHANNEL_NAMES and len(values) == len(recording.channels):
            recording = replace(recording, channels=[str(value).strip() for value in values])
        elif len(values) == len(trials) and not is_time_name(label):
            recording = replace(
                recording, metadata=recording.metadata.join(pd.Series(values, name=label))
            )
    return recording


def _orient(array: np.ndarray, n_times: int | None, trials_in: str | None) -> np.ndarray:
    """Put trials first and time last. In MATLAB's order, "columns", trials come last."""
    layouts = {"rows": array, "columns": np.moveaxis(array, -1, 0)}
    fitting = [name for name, trials in layouts.items() if n_times in (None, trials.shape[-1])]
    if trials_in is None and n_times is not None and len(fitting) == 2:
        raise InputError(
            f"the time axis fits two axes of the array {array.shape}. "
            "Say where the trials are with --trials-in rows or --trials-in columns."
        )
    if not fitting or (trials_in and trials_in not in fitting):
        raise InputError(
            f"the time axis has {n_times} samples, which does not fit the array {array.shape}"
            + (f" with --trials-in {trials_in}." if trials_in else ".")
        )
    return layouts[trials_in or fitting[0]]

"""The one entrance for every kind of file."""

import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from ._arrays import read_mat, read_npy, read_npz
from ._eeg import read_continuous, read_eeglab, read_fif
from ._prepare import prepare
from ._recording import InputError, Options, Recording, check_size
from ._tables import read_table

READERS = {
    ".fif": read_fif,
    ".fif.gz": read_fif,
    ".set": read_eeglab,
    ".mat": read_mat,
    ".npy": read_npy,
    ".npz": read_npz,
    ".csv": read_table,
    ".tsv": read_table,
    ".txt": read_table,
    ".edf": read_continuous,
    ".bdf": read_continuous,
    ".vhdr": read_continuous,
}
# What MNE only warns about when a file ends too early.
TRUNCATED = ("Invalid tag with only", "does not match the file size")


def read(path: Path, options: Options, default_sfreq: float | None = None) -> Recording:
    """Read and prepare a file. Whatever goes wrong becomes one line that names it."""
    try:
        return prepare(_with_clock(_open(path, options), options, default_sfreq), options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _quiet(suffix: str) -> AbstractContextManager[object]:
    if READERS[suffix] in (read_npy, read_npz, read_table):
        return nullcontext()
    import mne

    return mne.use_log_level("warning")


def _open(path: Path, options: Options) -> Recording:
    if not path.is_file():
        raise InputError(
            "this is a folder, not a file." if path.is_dir() else "there is no such file."
        )
    suffix = next((suffix for suffix in READERS if path.name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"unknown kind of file. Supported: {', '.join(READERS)}.")
    if path.stat().st_size == 0:
        raise InputError("the file is empty.")
    check_size(path.stat().st_size)
    try:
        with warnings.catch_warnings(record=True) as caught, _quiet(suffix):
            warnings.simplefilter("always")
            try:
                recording = READERS[suffix](path, options)
            finally:
                if any(sign in str(w.message) for w in caught for sign in TRUNCATED):
                    raise InputError("the file is shorter than its header says: it is truncated.")
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # The libraries fail in many ways on a damaged file, and none of them is ours to fix.
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        if "pickle" in detail or "Python objects" in detail:
            raise InputError(
                "it holds pickled objects, which are never loaded. Save plain arrays."
            ) from error
        raise InputError(
            f"cannot be read as {suffix}; it may be truncated or of another kind ({detail})."
        ) from error
    if options.event and recording.epochs is None:
        raise InputError("this file has no events, so --event does not apply.")
    return recording


def _with_clock(recording: Recording, options: Options, default_sfreq: float | None) -> Recording:
    if np.isnan(recording.sfreq):
        if (sfreq := options.sfreq or default_sfreq) is None:
            raise InputError("the file gives no sampling rate. Give it with --sfreq HZ.")
        recording = replace(recording, sfreq=sfreq)
    elif not 0 < recording.sfreq < np.inf:
        raise InputError(f"the file gives a sampling rate of {recording.sfreq:g} Hz.")
    elif options.sfreq and not np.isclose(options.sfreq, recording.sfreq, rtol=1e-3):
        raise InputError(f"the file has {recording.sfreq:g} Hz, but --sfreq is {options.sfreq:g}.")
    return recording if options.start is None else replace(recording, start=options.start)

"""The entrances: for every kind of file, and for trials in memory."""

import os
import re
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording, n_left_out
from .._models.study_model import StudyModel
from .._util.checks import is_epochs
from ._arrays import read_mat, read_npy, read_npz
from ._axes import arranged, axis_order, from_array
from ._continuous import cut
from ._eeg import FOLDERS, OF_MNE, UNSURE, read_continuous, read_fif
from ._eeglab import read_eeglab
from ._events import CODE, asked_events
from ._limits import check_size
from ._mne import from_epochs
from ._nwb import read_nwb
from ._options import InputError, Options
from ._prepare import apply_options
from ._selection import REJECTED, check_rejection
from ._tables import read_table
from ._xdf import read_xdf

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
    ".xlsx": read_table,
    ".xdf": read_xdf,
    ".nwb": read_nwb,
    **dict.fromkeys(OF_MNE + UNSURE, read_continuous),
}
# How Python, and MNE, say that a library is not installed.
NOT_INSTALLED = re.compile(
    r"(?:No module named '|import of )([\w-]+)|the module ([\w-]+)\S* is needed"
)
OF_THE_EXTRA = ("pyxdf", "pynwb", "mffpy", "defusedxml")
# What MNE only warns about, and what HDF5 says, when a file ends too early.
TRUNCATED = ("Invalid tag with only", "truncated file")
CUT_SHORT = "the file is shorter than its header says: it is truncated."


def read(path: str | os.PathLike[str], *, model: Any = None, **options: Any) -> Recording:
    """Read and prepare a file, as ``jadl fit`` and ``jadl apply`` do.

    Parameters
    ----------
    path : path-like
        Epochs, a continuous recording, an array or a table, in a format of ``jadl fit``.
    model : JADL, BayesianJADL or StudyModel, optional
        Prepare the trials as those were that this model was fitted to.
    **options
        The command's flags, without their dashes. Those of `prepare`, and:

        variable : str
            The array of a ``.mat`` or ``.npz`` file to use, the sheet of a workbook, the stream
            of an XDF file, or the series of an NWB file.
        trials_in : {"rows", "columns"}
            Trials are the first axis, or the last.
        time_unit : {"s", "ms"}
            The unit of the file's time axis.
        decimal : {"point", "comma"}
            The decimal mark of a table.

    Returns
    -------
    Recording
        The trials, in the file's units: volts and teslas for MNE's formats.

    Raises
    ------
    InputError
        If the file is damaged or ambiguous. The message names the flag that settles it.

    Examples
    --------
    >>> np.savez("rat.npz", X=np.ones((40, 200)), sfreq=100, tmin=-0.5)
    >>> jadl.io.read("rat.npz", tmin=0, tmax=1)
    <Recording: 40 trials × 1 channel × 101 samples at 100 Hz, 0 to 1 s>
    """
    chosen = checked_options(model, options)
    try:
        return _checked(read_file(Path(path).expanduser(), chosen, model), chosen, model)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def read_file(path: Path, options: Options, model: Any = None) -> Recording:
    return replace(_prepared(_open(path, options), options, model), name=path.name)


def prepare(X: Any, *, model: Any = None, metadata: Any = None, **options: Any) -> Recording:
    """Prepare trials that are in memory, as `read` does those of a file.

    Parameters
    ----------
    X : array-like of shape (n_trials, [n_channels,] n_times), mne.Epochs or mne.io.Raw
        It is left as it is.
    model : JADL, BayesianJADL or StudyModel, optional
        Prepare the trials as those were that this model was fitted to.
    metadata : pandas.DataFrame or dict, optional
        Columns with a value for each trial of an array. Epochs bring their own.
    **options
        sfreq : float
            The sampling rate in Hz, if ``X`` has none.
        start : float
            The time of the first sample in seconds, if ``X`` has none.
        axes : str or list of str
            The order of an array's axes, such as "channels,samples,trials".
        event : str, list of str or dict
            The event at time zero: to cut trials at, or to select epochs by. With several, the
            column ``event`` of the metadata tells them apart. ``{name: codes}`` pools and names
            them.
        event_delay : float
            The stimulus came so many seconds after its trigger.
        reference : "average", "keep" or list of str
            The new reference of the EEG. "keep" tells a study that all recordings have the same.
        where : dict
            For columns of the metadata, the values to keep, or a range such as "0.2..1.5".
        reject : float
            Leave out trials whose range on any EEG channel exceeds so many µV.
        min_trials : int
            The fewest trials that a condition may have.
        channels : list of str
            By default all good data channels.
        band : (float, float)
            The pass band in Hz; 0 leaves an edge open.
        detrend : bool
            Remove each trial's offset and drift. By default for EEG, and where they dominate.
        baseline : (float, float)
            Subtract the mean of this span, in seconds.
        baseline_event : str or list of str
            Count ``baseline`` from the last such event before the trial's own.
        tmin, tmax : float
            The window in seconds, which is cut after the steps above.
        drop_nan, keep_nan : bool
            Leave out trials that hold NaN or inf, or treat NaN as missing samples.

    Returns
    -------
    Recording
        The trials, in the units of ``X``.

    Examples
    --------
    >>> trials = jadl.io.prepare(np.ones((40, 200)), sfreq=100, start=-0.5, baseline=(-0.5, 0))
    >>> trials.notes[-1]
    'Subtracted the mean of -0.5 to 0 s.'
    """
    chosen = checked_options(model, options)
    return _checked(prepare_given(X, chosen, model, metadata), chosen, model)


def prepare_given(X: Any, chosen: Options, model: Any = None, metadata: Any = None) -> Recording:
    if hasattr(X, "info") and hasattr(X, "get_data"):
        if metadata is not None:
            raise InputError("metadata is for arrays. Set the epochs' own metadata instead.")
        with _mne_log("warning"):
            return _prepared(
                (from_epochs if is_epochs(X) else cut)(X.copy(), chosen), chosen, model
            )
    array = np.asarray(X)
    if array.ndim not in (2, 3) or array.dtype.kind not in "fiub" or array.size == 0:
        raise InputError(
            "X must hold real numbers in the shape (n_trials, [n_channels,] n_times); "
            f"got {array.dtype} in the shape {array.shape}."
        )
    if chosen.axes or chosen.trials_in:
        array = arranged(array, axis_order(array, {}, (), chosen, False)[0])
    if metadata is not None:
        metadata = pd.DataFrame(metadata).reset_index(drop=True)
        if len(metadata) != len(array):
            raise InputError(f"metadata has {len(metadata)} rows for {len(array)} trials.")
    return _prepared(from_array(array, chosen, metadata=metadata), chosen, model)


def as_recording(X: Any, model: Any) -> Recording:
    return X if isinstance(X, Recording) else prepare(X, model=model)


def checked_options(model: Any, given: dict[str, Any]) -> Options:
    known = [field.name for field in fields(Options)]
    if unknown := [name for name in given if name not in known]:
        closest = get_close_matches(unknown[0], known, cutoff=0)[0]
        raise TypeError(f"{unknown[0]!r} is not an option. Did you mean {closest!r}?")
    stored: dict[str, Any] = {}
    if isinstance(model, StudyModel):
        stored = model.options
    elif model is not None:
        if model.sfreq_ is None:
            raise InputError(
                "The model was fitted without sfreq: its latencies are not in seconds."
            )
        as_it_is = {"channels": model.ch_names_, "detrend": False}
        stored = getattr(model, "preprocessing_", as_it_is)
    return Options(**stored | {name: value for name, value in given.items() if value is not None})


def _prepared(recording: Recording, options: Options, model: Any) -> Recording:
    if options.event and not recording.has_events:
        raise InputError("this file has no events, so --event does not apply.")
    model = None if isinstance(model, StudyModel) else model  # it takes any rate
    recording = _with_clock(recording, options, None if model is None else model.sfreq_)
    if model is not None and not np.isclose(recording.sfreq, model.sfreq_, rtol=1e-4):
        raise InputError(f"it has {recording.sfreq:g} Hz, the model {model.sfreq_:g} Hz.")
    if isinstance(options.event, dict):
        tables = [recording.metadata, *(step.metadata for step in recording.left_out)]
        found = {code for table in tables for code in table.get(CODE, ())}
        codes = [c for c in asked_events(options.event) if not {c, c.rpartition("=")[2]} & found]
        recording = replace(recording, unmatched=tuple(f"there is no event {c!r}" for c in codes))
    return apply_options(recording, options)


def _checked(recording: Recording, options: Options, model: Any) -> Recording:
    """Refuse what a study judges over all its recordings. A model's own options were judged."""
    if recording.unmatched and model is None:
        raise InputError(f"{recording.unmatched[0]}.")
    check_rejection(n_left_out(recording).get(REJECTED, 0), len(recording.data), options.reject)
    if len(recording.data) < (options.min_trials or 0):
        raise InputError(f"{len(recording.data)} trials are left, fewer than --min-trials.")
    return recording


def _mne_log(level: str) -> AbstractContextManager[object]:
    import mne

    return mne.use_log_level(level)


def _quiet(suffix: str) -> AbstractContextManager[object]:
    return (
        nullcontext()
        if READERS[suffix] in (read_npy, read_npz, read_table)
        else _mne_log("warning")
    )


def _open(path: Path, options: Options) -> Recording:
    if not path.exists():
        raise InputError("there is no such file.")
    if not (path.is_file() or path.suffix.lower() in FOLDERS):
        raise InputError("this is a folder, not a file.")
    suffix = next((suffix for suffix in READERS if path.name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"unknown kind of file. Supported: {', '.join(READERS)}.")
    if path.is_file() and path.stat().st_size == 0:
        raise InputError("the file is empty.")
    check_size(path.stat().st_size)
    try:
        with warnings.catch_warnings(record=True) as caught, _quiet(suffix):
            warnings.simplefilter("always")
            try:
                recording = READERS[suffix](path, options)
            finally:
                if any(sign in str(w.message) for w in caught for sign in TRUNCATED):
                    raise InputError(CUT_SHORT)
    except InputError:
        raise
    except MemoryError as error:
        raise InputError("it unpacks to more than fits in memory.") from error
    except Exception as error:
        # The libraries fail in many ways, and a file that they refuse need not be damaged.
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        if lacking := NOT_INSTALLED.search(detail):
            package = lacking[1] or lacking[2]
            wanted = '"jadl[formats]"' if package in OF_THE_EXTRA else package
            raise InputError(
                f"reading {suffix} needs the package {package}. Install it: pip install {wanted}"
            ) from error
        if isinstance(error, FileNotFoundError | PermissionError):
            raise InputError(f"a file that it needs cannot be opened ({detail}).") from error
        if any(sign in detail for sign in TRUNCATED):
            raise InputError(CUT_SHORT) from error
        raise InputError(f"cannot be read as {suffix} ({detail}).") from error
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

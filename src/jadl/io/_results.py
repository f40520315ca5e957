"""Results as tables, and the files of a results folder."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.base import Model
from .._models.bayesian_code import BayesianCode
from .._models.code import Code
from .._models.recording import Recording
from .._models.summary import peak, with_channels
from .._util.types import Floats
from ._read import as_recording

INTERVAL_LEVEL = 0.9
NAMES = ("trials.csv", "atoms.csv", "denoised.npy", "denoised-epo.fif", "model.npz", "report.html")


def check_folder(out: Path, overwrite: bool) -> None:
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is a file, but --out needs a folder.")
    if not overwrite and any((out / name).exists() for name in NAMES):
        raise ValueError(f"{out} already holds results. Choose another --out, or add --overwrite.")


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    text = table.select_dtypes(exclude="number").astype(object).map(_as_text)
    table = table.assign(**text).rename(columns=_as_text)
    table.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


def trials_table(model: Model, X: Any, code: Code | None = None) -> pd.DataFrame:
    """Return the table that ``jadl fit`` writes as ``trials.csv``.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted, with a sampling rate.
    X : Recording, mne.Epochs or array
        The trials. Epochs and arrays first get the model's preparation.
    code : Code, optional
        Their ``model.encode``, if it is at hand.

    Returns
    -------
    pandas.DataFrame
        A row for each trial and atom: ``trial``, ``atom``, ``amplitude``, ``latency_s`` and
        ``peak_time_s``; from `BayesianJADL` also the 90% interval and ``presence``; then the
        trials' metadata. Times are in seconds.

    Examples
    --------
    >>> list(jadl.io.trials_table(model, trials).columns[:5])
    ['trial', 'atom', 'amplitude', 'latency_s', 'peak_time_s']
    """
    recording = as_recording(X, model)
    code = code or model.encode(recording)
    n_trials, n_atoms = code.amplitudes.shape
    peaks = recording.times[[peak(model, k)[1] for k in range(n_atoms)]]
    columns = {
        "amplitude": code.amplitudes,
        "latency_s": code.latencies,
        "peak_time_s": peaks + code.latencies,
    }
    if isinstance(code, BayesianCode):
        low, high = code.latency_interval(INTERVAL_LEVEL)
        columns |= {"latency_low_s": low, "latency_high_s": high, "presence": code.presence}
    table = pd.DataFrame(
        {
            "trial": np.repeat(recording.metadata.index, n_atoms),
            "atom": np.tile(np.arange(n_atoms), n_trials),
        }
        | {name: values.ravel() for name, values in columns.items()}
    )
    for label, values in recording.metadata.items():
        name = str(label)
        while name in table:
            name = f"metadata_{name}"
        table = pd.concat(
            [table, values.repeat(n_atoms).rename(name).reset_index(drop=True)], axis=1
        )
    return table


def atoms_table(model: Model, recording: Recording) -> pd.DataFrame:
    axes = [range(len(model.components_)), recording.channels, recording.times]
    index = pd.MultiIndex.from_product(axes, names=["atom", "channel", "time_s"])
    return pd.Series(model.components_.ravel(), index, name="value").reset_index()


def _write_denoised(denoised: Floats, recording: Recording, folder: Path) -> None:
    if recording.epochs is None:
        np.save(folder / "denoised.npy", denoised.reshape(recording.trials.shape))
        return
    import mne

    source = recording.epochs
    present = {name: code for name, code in source.event_id.items() if code in source.events[:, 2]}
    epochs = mne.EpochsArray(
        with_channels(denoised),
        source.info,
        source.events,
        recording.start,
        present,
        metadata=recording.metadata if recording.metadata.size else None,
        proj=False,
        selection=recording.metadata.index.to_numpy(),
        verbose="error",
    )
    epochs.save(folder / "denoised-epo.fif", verbose="error")


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """Yield a folder whose files replace the results in ``out``, once all have been written."""
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=out) as temporary:
        yield (stage := Path(temporary))
        written = {path.replace(out / path.name).name for path in list(stage.iterdir())}
    for leftover in set(NAMES) - written:
        (out / leftover).unlink(missing_ok=True)


def write_results(folder: Path, model: Model, recording: Recording, code: Code) -> None:
    _write_csv(trials_table(model, recording, code), folder / "trials.csv")
    _write_csv(atoms_table(model, recording), folder / "atoms.csv")
    _write_denoised(model.reconstruct(code), recording, folder)
    model.save(folder / "model.npz")

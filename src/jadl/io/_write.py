"""The files of one recording's results."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.base import Model
from .._models.bayesian import BayesianJADL
from .._models.code import Code
from .._models.recording import Recording
from .._models.summary import with_channels
from .._util.types import Floats
from ._results import atoms_table, diagnostics_table, trials_table


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    if not isinstance(value, str):
        return value
    text = value.replace("\r\n", "\n").replace("\r", "\n")  # only a line feed gets its cell quoted
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.rename(columns=_as_text)
    for c, dtype in enumerate(table.dtypes):
        if dtype.kind not in "fiu":
            safe.isetitem(c, table.iloc[:, c].astype(object).map(_as_text))
    safe.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


def _write_epochs(denoised: Floats, recording: Recording, path: Path) -> None:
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
        selection=source.selection,
        drop_log=source.drop_log,
        verbose="error",
    )
    epochs.save(path, verbose="error")


def _write_denoised(denoised: Floats, recording: Recording, folder: Path) -> None:
    if recording.epochs is not None:
        try:
            return _write_epochs(denoised, recording, folder / "denoised-epo.fif")
        except (ValueError, TypeError, RuntimeError) as error:  # as with a name beyond ASCII
            (folder / "denoised-epo.fif").unlink(missing_ok=True)
            message = f"FIF cannot hold the denoised trials, so they are in denoised.npy ({error})."
            warnings.warn(message, stacklevel=1)
    np.save(folder / "denoised.npy", denoised.reshape(recording.trials.shape))


def write_results(
    folder: Path, model: Model, recording: Recording, code: Code, applied: bool
) -> None:
    write_csv(trials_table(model, recording, code), folder / "trials.csv")
    write_csv(atoms_table(model, recording), folder / "atoms.csv")
    if isinstance(model, BayesianJADL) and not applied:
        write_csv(diagnostics_table(model), folder / "diagnostics.csv")
    _write_denoised(model._mirrored(model.reconstruct(code), recording.metadata), recording, folder)
    model.save(folder / "model.npz")

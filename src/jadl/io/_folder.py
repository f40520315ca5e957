"""The files of a results folder."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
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

LOCK = ".lock"
NAMES = (
    "trials.csv",
    "atoms.csv",
    "effects.csv",
    "estimates.csv",
    "diagnostics.csv",
    "parts.csv",
    "measures.csv",
    "measure_effects.csv",
    "differences.csv",
    "denoised.npy",
    "denoised-epo.fif",
    "model.npz",
    "report.html",
)


def check_folder(out: Path, overwrite: bool, names: Sequence[str] = NAMES) -> None:
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is a file, but --out needs a folder.")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise ValueError(
            f"{nearest} cannot be written to ({error.strerror}). Choose another --out."
        ) from error
    if not overwrite and any((out / name).exists() for name in names):
        raise ValueError(f"{out} already holds results. Choose another --out, or add --overwrite.")


@contextmanager
def held(out: Path, overwrite: bool = True) -> Iterator[None]:
    """Keep other runs out of the folder. The system frees the lock when its process dies."""
    from filelock import FileLock, Timeout

    check_folder(out, overwrite=True)
    made = [folder for folder in (out, *out.parents) if not folder.exists()]
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out.resolve() / LOCK, blocking=False, is_singleton=True)
    try:
        lock.acquire()
    except Timeout as error:
        raise ValueError(
            f"Another run is writing to {out}. Wait for it to end, or choose another --out."
        ) from error
    try:
        if not overwrite:  # only now can no other run add results
            check_folder(out, overwrite)
        yield
    finally:
        if lock.lock_counter == 1:
            with suppress(OSError):  # a run that wrote nothing leaves nothing
                (out / LOCK).unlink()
                for folder in made:
                    folder.rmdir()
        lock.release()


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
        selection=source.selection,
        drop_log=source.drop_log,
        verbose="error",
    )
    epochs.save(folder / "denoised-epo.fif", verbose="error")


@contextmanager
def staged(out: Path, names: Sequence[str] = NAMES) -> Iterator[Path]:
    """Yield a folder whose files replace the results in ``out``, once all have been written."""
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=out) as temporary:
        yield (stage := Path(temporary))
        written = {path.replace(out / path.name).name for path in list(stage.iterdir())}
    for leftover in set(names) - written:
        (out / leftover).unlink(missing_ok=True)


def write_results(
    folder: Path, model: Model, recording: Recording, code: Code, applied: bool
) -> None:
    write_csv(trials_table(model, recording, code), folder / "trials.csv")
    write_csv(atoms_table(model, recording), folder / "atoms.csv")
    if isinstance(model, BayesianJADL) and not applied:
        write_csv(diagnostics_table(model), folder / "diagnostics.csv")
    _write_denoised(model.reconstruct(code), recording, folder)
    model.save(folder / "model.npz")

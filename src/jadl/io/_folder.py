"""A results folder: one run at a time writes to it, and it holds one run."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._util.checks import listing
from ._ownership import PAGE, STEPS, result_files, sign

LOCK, RECORDINGS = ".lock", "recordings"
OF_A_FIT = (
    "trials.csv",
    "atoms.csv",
    "effects.csv",
    "estimates.csv",
    "diagnostics.csv",
    "parts.csv",
    "measures.csv",
    "measure_effects.csv",
    "differences.csv",
    "correlations.csv",
    "subject_correlations.csv",
    "denoised.npy",
    "denoised-epo.fif",
    "model.npz",
    PAGE,
)
OF_A_STUDY = (*OF_A_FIT, "summary.csv", "subjects.csv", "recordings.csv")


def earlier_results(out: Path) -> list[Path]:
    """Return all that jadl has written there, for a recording or for a study."""
    if not (out / STEPS).is_dir():
        return result_files(out, OF_A_STUDY)
    each = [
        file
        for subfolder in out.glob(f"{RECORDINGS}/*/")
        for file in result_files(subfolder, OF_A_FIT)
    ]
    return [*each, *result_files(out, OF_A_STUDY), out / STEPS]


def _refuse(files: list[Path]) -> None:
    if files:
        raise ValueError(
            f"The results would replace {listing(files)}, which jadl did not write, or which has "
            "been changed since. Choose another --out, or move it away."
        )


def check_writable(out: Path) -> None:
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is a file, but --out needs a folder.")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise ValueError(
            f"{nearest} cannot be written to ({error.strerror}). Choose another --out."
        ) from error


def check_folder(out: Path, overwrite: bool, names: tuple[str, ...] = OF_A_FIT) -> None:
    """Refuse to write files of these names over a user's, or unasked over earlier results."""
    check_writable(out)
    earlier = earlier_results(out)
    _refuse([out / name for name in names if (out / name).exists() and out / name not in earlier])
    if earlier and not overwrite:
        raise ValueError(f"{out} already holds results. Choose another --out, or add --overwrite.")


def check_inputs(out: Path, inputs: list[Path]) -> None:
    earlier = {path.resolve() for path in earlier_results(out)}
    if lost := [path for path in inputs if path.resolve() in earlier]:
        raise ValueError(f"The results would replace the input {lost[0]}. Choose another --out.")


@contextmanager
def held(out: Path) -> Iterator[None]:
    """Keep other runs out of the folder. The system frees the lock when its process dies."""
    from filelock import FileLock, Timeout

    check_writable(out)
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
        yield
    finally:
        if lock.lock_counter == 1:
            with suppress(OSError):  # a run that wrote nothing leaves nothing
                (out / LOCK).unlink()
                for folder in made:
                    folder.rmdir()
        lock.release()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make all of these moves, or none."""
    with ExitStack() as undo:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            undo.callback(_move_back, source, target)
            source.replace(target)
        undo.pop_all()


def _move_back(source: Path, target: Path) -> None:
    if not source.exists():
        shutil.move(target, source)


def publish(stage: Path, out: Path, earlier: list[Path]) -> None:
    """Move the stage's files into ``out``, in place of the earlier ones.

    All earlier files leave before a new one comes, so two runs never mix. A page leaves after its
    files and comes before them, since it tells whose they are.
    """
    steps = [stage / STEPS] * (stage / STEPS).is_dir()
    files = [p for p in stage.rglob("*") if p.is_file() and STEPS not in p.relative_to(stage).parts]
    files = [*steps, *sorted(files, key=lambda path: path.name != PAGE)]
    arrivals = [(path, out / path.relative_to(stage)) for path in files]
    _refuse([target for _, target in arrivals if target.exists() and target not in earlier])
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=out) as trash:
        _move_all([(path, Path(trash, str(i))) for i, path in enumerate(earlier)] + arrivals)
    for folder in sorted({up for path in earlier for up in path.parents if out in up.parents})[
        ::-1
    ]:
        with suppress(OSError):  # it still holds files
            folder.rmdir()


@contextmanager
def staged(out: Path, *, keeps_steps: bool = False) -> Iterator[Path]:
    """Yield a folder whose files replace the results in ``out``, once all have been written.

    With ``keeps_steps`` they complete the study that is there.
    """
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=out) as temporary:
        yield (stage := Path(temporary))
        sign(stage)
        publish(stage, out, result_files(out, OF_A_STUDY) if keeps_steps else earlier_results(out))

"""PCA and ordinary dictionary learning on a recording."""

from pathlib import Path

from ..common.files import write_arrays
from ..common.job import run_job
from ..config.settings import Baseline
from ..simulation.fit_baselines import dictionary_learning, pca
from .epochs import Epochs


def fit_recording(
    data: Path, out: Path, *, n_atoms: int, alpha: float, seed: int, dl: Baseline
) -> None:
    trials = Epochs.read(data).trials
    fits = [pca(trials, n_atoms), dictionary_learning(trials, n_atoms, alpha, dl, seed)]
    write_arrays(
        out,
        methods=["PCA", dl.label],
        atoms=[fit.atoms for fit in fits],
        amplitudes=[fit.amplitudes for fit in fits],
    )


if __name__ == "__main__":
    run_job(fit_recording)

"""PCA and ordinary dictionary learning on a recording."""

from pathlib import Path

import numpy as np

from ..common.files import write_arrays
from ..common.job import run_job
from ..common.types import Floats
from ..config.paper import Baseline
from ..simulation.baselines import DL, PCA
from .epochs import Epochs


def _by_energy(model: PCA | DL, trials: Floats) -> tuple[Floats, Floats]:
    """Return the atoms and their amplitudes, which are mostly positive, the strongest first."""
    amplitudes = model.fit(trials).transform(trials)
    signs = np.where(amplitudes.sum(axis=0) < 0, -1.0, 1.0)
    order = np.argsort(-np.sum(amplitudes**2, axis=0), kind="stable")
    return (signs[:, None] * model.components_)[order], (signs * amplitudes)[:, order]


def fit_recording(
    data: Path, out: Path, *, n_atoms: int, alpha: float, seed: int, n_init: int, dl: Baseline
) -> None:
    """As for JADL, every start of DL is kept, and that with the lowest objective is the result."""
    trials = Epochs.read(data).trials

    def objective(fit: tuple[Floats, Floats]) -> float:
        atoms, amplitudes = fit
        return np.sum((trials - amplitudes @ atoms) ** 2) / 2 + alpha * np.abs(amplitudes).sum()

    models = (DL(n_atoms, alpha, seed + start, **dict(dl)) for start in range(n_init))
    starts = sorted((_by_energy(model, trials) for model in models), key=objective)
    atoms, amplitudes = zip(_by_energy(PCA(n_atoms), trials), starts[0], strict=True)
    write_arrays(
        out,
        methods=["PCA", dl.label],
        atoms=atoms,
        amplitudes=amplitudes,
        dl_starts=[atoms for atoms, _ in starts],
        dl_objectives=list(map(objective, starts)),
    )


if __name__ == "__main__":
    run_job(fit_recording)

"""JADL as the study runs it."""

from pathlib import Path

import numpy as np

from jadl import JADL, AlphaTooLargeError

from ..common.job import run_job
from ..common.types import Floats
from ..config.settings import Solver
from .generator import TrialSet
from .metrics import Decomposition
from .scoring import write_sizes


def decompose(model: JADL, trials: Floats) -> Decomposition:
    code = model.encode(trials)
    return Decomposition(
        model.components_, code.amplitudes, model.reconstruct(code), code.latencies
    )


def jadl(
    trials: Floats, sfreq: float, n_atoms: int, alpha: float, settings: Solver, seed: int
) -> Decomposition:
    model = JADL(n_atoms, sfreq=sfreq, alpha=alpha, random_state=seed, **settings.model_dump())
    try:
        return decompose(model.fit(trials), trials)
    except AlphaTooLargeError:
        # In a sweep this is a result: nothing is recovered, and ε is 1.
        unused = np.zeros((len(trials), n_atoms))
        return Decomposition(unused.T @ trials, unused, 0 * trials, unused + np.nan)


def fit_set(
    data: Path,
    out: Path,
    *,
    seed: int,
    sizes: list[int],
    lambdas: list[float],
    settings: Solver,
    restart_up_to: int,
    similarity_max_shift: float,
) -> list[Path]:
    truth, once = TrialSet.read(data), settings.model_copy(update={"n_init": 1})

    def fits(n_atoms: int) -> list[tuple[str, float, Decomposition]]:
        solver = once if n_atoms > restart_up_to else settings
        return [
            ("JADL", a, jadl(truth.trials, truth.sfreq, n_atoms, a, solver, seed)) for a in lambdas
        ]

    return write_sizes(out, sizes, fits, truth, seed, similarity_max_shift)


if __name__ == "__main__":
    run_job(fit_set)

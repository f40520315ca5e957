"""The methods that BayesianJADL is compared with. Each is told the true number of atoms."""

from pathlib import Path

import numpy as np
import pandas as pd

from jadl import JADL, AlphaTooLargeError

from ..common.files import write_table
from ..common.job import run_job
from ..common.types import Floats
from ..config.paper import Baseline, Solver
from ..simulation.baselines import DL, PCA
from ..simulation.generator import generate
from ..simulation.metrics import Decomposition
from .case import Case, timed
from .classic import average, peak_picking, woody
from .measures import measure


def linear(model: PCA | DL, trials: Floats) -> Decomposition:
    amplitudes = model.fit(trials).transform(trials)
    return Decomposition(model.components_, amplitudes, model.inverse_transform(amplitudes))


def jadl(
    trials: Floats, sfreq: float, n_atoms: int, alpha: float, settings: Solver, seed: int
) -> Decomposition:
    model = JADL(n_atoms, sfreq=sfreq, alpha=alpha, random_state=seed, **settings.model_dump())
    try:
        return Decomposition.of(model.fit(trials), trials)
    except AlphaTooLargeError:
        return Decomposition.empty(trials, n_atoms)


def run_case(
    out: Path, *, case: Case, lambdas: list[float], lowpass: float, solver: Solver, dl: Baseline
) -> None:
    truth = generate(case.synthetic, case.seed)
    trials, sfreq, n_atoms = truth.trials, truth.sfreq, len(truth.atoms)
    solver = solver.model_copy(update={"max_shift": case.max_shift})
    calls: list[tuple] = [
        ("Average", np.nan, average, trials),
        ("Peak picking", np.nan, peak_picking, trials, sfreq, case.max_shift, lowpass),
        ("Woody", np.nan, woody, trials, sfreq, case.max_shift),
        ("Woody, low-passed", np.nan, woody, trials, sfreq, case.max_shift, lowpass),
        ("PCA", np.nan, linear, PCA(n_atoms), trials),
    ]
    calls += [(dl.label, a, linear, DL(n_atoms, a, case.seed, **dict(dl)), trials) for a in lambdas]
    calls += [("JADL", a, jadl, trials, sfreq, n_atoms, a, solver, case.seed) for a in lambdas]
    jadl(trials, sfreq, n_atoms, 0.0, solver.model_copy(update={"max_iter": 1}), 0)  # loads kernels

    rows = []
    for method, alpha, *call in calls:
        found, seconds = timed(*call)
        scores = measure(found, truth, case.reach)
        rows.append(case.row(method, **{"lambda": alpha}, **scores, seconds=seconds))
    write_table(out, pd.DataFrame(rows))


if __name__ == "__main__":
    run_job(run_case)

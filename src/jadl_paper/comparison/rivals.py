"""The methods that BayesianJADL is compared with. Each is told the true number of atoms."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..common.files import write_table
from ..common.job import run_job
from ..config.settings import Baseline, Solver
from ..simulation.fit_baselines import dictionary_learning, pca
from ..simulation.fit_jadl import jadl
from .case import Case, timed
from .classic import average, peak_picking, woody
from .measures import measure
from .scenarios import draw_case


def run_case(
    out: Path, *, case: Case, lambdas: list[float], lowpass: float, solver: Solver, dl: Baseline
) -> None:
    truth = draw_case(case)
    trials, sfreq, size = truth.trials, truth.sfreq, len(truth.atoms)
    solver = solver.model_copy(update={"max_shift": case.max_shift})
    calls: list[tuple] = [
        ("Average", np.nan, average, trials),
        ("Peak picking", np.nan, peak_picking, trials, sfreq, case.max_shift, lowpass),
        ("Woody", np.nan, woody, trials, sfreq, case.max_shift),
        ("Woody, low-passed", np.nan, woody, trials, sfreq, case.max_shift, lowpass),
        ("PCA", np.nan, pca, trials, size),
    ]
    calls += [(dl.label, a, dictionary_learning, trials, size, a, dl, case.seed) for a in lambdas]
    calls += [("JADL", a, jadl, trials, sfreq, size, a, solver, case.seed) for a in lambdas]
    jadl(trials, sfreq, size, 0.0, solver.model_copy(update={"max_iter": 1}), 0)  # loads kernels

    rows = []
    for method, alpha, *call in calls:
        found, seconds = timed(*call)
        scores = measure(found, truth, case.reach)
        rows.append(case.row(method, **{"lambda": alpha}, **scores, seconds=seconds))
    write_table(out, pd.DataFrame(rows))


if __name__ == "__main__":
    run_job(run_case)

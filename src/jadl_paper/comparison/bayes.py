"""BayesianJADL on the sets of the comparison, on pure noise, and on the LFP recording."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from jadl import JADL, BayesianJADL

from ..common.files import write_table
from ..common.job import run_job
from ..recordings.artefact import describe
from ..recordings.epochs import Epochs
from ..simulation.generator import TrialSet, generate
from ..simulation.metrics import Decomposition
from .case import PAPER, Case, timed
from .measures import measure
from .methods import AUTO, EXCESS, GIVEN, WITHOUT, YARDSTICK

LEVEL = 0.9
ABLATED = ("priors", "shrinkage", "spectrum", "trial_noise", "subsample", "caution")


def _model(n_atoms: Any, without: str, **options: Any) -> BayesianJADL:
    return BayesianJADL(n_atoms, without=[without] if without else [], **options)


def _fit(
    case: Case, truth: TrialSet, n_atoms: Any, without: str = ""
) -> tuple[BayesianJADL, float]:
    options = {"max_shift": case.max_shift, "sfreq": truth.sfreq, "random_state": case.seed}
    model = _model(n_atoms, without, **options)
    with warnings.catch_warnings(action="ignore"):
        return timed(model.fit, truth.trials)


def _row(
    case: Case, truth: TrialSet, method: str, n_atoms: Any, without: str = ""
) -> dict[str, Any]:
    model, seconds = _fit(case, truth, n_atoms, without)
    code = model.encode(truth.trials)
    found = Decomposition(
        model.components_, code.amplitudes, model.reconstruct(code), code.latencies
    )
    scores = measure(found, truth, case.reach, code.latency_interval(LEVEL))
    if n_atoms == "auto":
        scores |= {
            "K": model.n_components_,
            "right_K": int(model.n_components_ == len(truth.atoms)),
        }
    return case.row(method, **scores, seconds=seconds)


def run_case(out: Path, *, case: Case, ablate: bool, excess_atoms: int, n_iter: int) -> None:
    truth = generate(case.synthetic, case.seed)
    n_atoms = len(truth.atoms)
    _fit(case, truth, 1)  # loads the kernels
    rows = [_row(case, truth, AUTO, "auto"), _row(case, truth, GIVEN, n_atoms)]
    for feature in ABLATED if ablate else ():
        rows.append(_row(case, truth, WITHOUT + feature, n_atoms, feature))
    if case.name == PAPER:
        rows.append(_row(case, truth, EXCESS, excess_atoms))
        jadl = JADL(n_atoms, max_shift=case.reach, n_init=1, max_iter=n_iter, tol=0, random_state=0)
        rows.append(case.row(YARDSTICK, seconds=timed(jadl.fit, truth.trials)[1]))
    write_table(out, pd.DataFrame(rows))


def run_null(out: Path, *, cases: list[Case]) -> None:
    rows = []
    for case in cases:
        model, seconds = _fit(case, generate(case.synthetic, case.seed), "auto")
        found = model.n_components_
        rows.append(case.row(AUTO, K=found, right_K=int(found == 0), seconds=seconds))
    write_table(out, pd.DataFrame(rows))


def run_recording(data: Path, out: Path, *, n_atoms: int, max_shift: float, seed: int) -> None:
    """Count the atoms that hold the LFP's artefact alone."""
    epochs, rows = Epochs.read(data), []
    runs: list[tuple[str, Any, str]] = [(AUTO, "auto", ""), (GIVEN, n_atoms, "")]
    runs += [(WITHOUT + feature, n_atoms, feature) for feature in ABLATED]
    for method, n_components, without in runs:
        model = _model(
            n_components, without, max_shift=max_shift, sfreq=epochs.sfreq, random_state=seed
        )
        atoms = describe(model.fit(epochs.trials).components_, epochs)
        rows.append({"method": method, "artefacts": atoms["artefact"].sum()})
    write_table(out, pd.DataFrame(rows))


if __name__ == "__main__":
    run_job(run_case, run_null, run_recording)

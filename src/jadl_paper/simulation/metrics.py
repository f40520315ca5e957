"""The paper's two measures, ρ and ε, and what its other claims need."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from jadl._operators.similarity import similarities
from jadl._util.types import Floats, Ints

from .generator import TrialSet


@dataclass(frozen=True)
class Decomposition:
    """What any method makes of a set of trials."""

    atoms: Floats  # (n_atoms, n_times)
    amplitudes: Floats  # (n_trials, n_atoms)
    denoised: Floats
    latencies: Floats | None = None

    @property
    def energies(self) -> Floats:
        return np.mean(self.amplitudes**2, axis=0)


def relative_errors(denoised: Floats, clean: Floats) -> Floats:
    """Return ‖x̂ − x‖² / ‖x‖² for each trial."""
    return np.sum((denoised - clean) ** 2, axis=1) / np.sum(clean**2, axis=1)


def match(originals: Floats, atoms: Floats, reach: int) -> tuple[Ints, Floats]:
    """Pair originals and atoms one to one: each original's atom and ρ, or -1 and 0."""
    rho = similarities(originals, atoms, reach)
    rows, columns = linear_sum_assignment(rho, maximize=True)
    partners, scores = np.full(len(originals), -1), np.zeros(len(originals))
    partners[rows], scores[rows] = columns, rho[rows, columns]
    return partners, scores


def score(found: Decomposition, truth: TrialSet, reach: int) -> dict[str, float]:
    partners, rho = match(truth.atoms, found.atoms, reach)
    pairs = similarities(truth.atoms, found.atoms, reach)
    errors = relative_errors(found.denoised, truth.clean)

    def kept(nuisance: Floats) -> float:
        size = np.vdot(nuisance, nuisance)
        return float(np.vdot(found.denoised - truth.clean, nuisance) / size) if size else np.nan

    scores = {
        "rho": rho.mean(),
        "rho_three_best": np.sort(pairs.max(axis=0))[-len(rho) :].mean(),
        "epsilon": errors.mean(),
        "epsilon_unsquared": np.sqrt(errors).mean(),
        "events_kept": kept(truth.events),
        "noise_kept": kept(truth.noise),
    }
    for k, partner in enumerate(partners):
        scores[f"rho_{k}"] = pairs[k].max()
        scores[f"energy_{k}"] = found.energies[partner] if partner >= 0 else np.nan
    return {name: float(value) for name, value in scores.items()}

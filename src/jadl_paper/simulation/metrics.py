"""The paper's two measures, ρ and ε, and what its other claims need."""

from dataclasses import dataclass

import numpy as np

from jadl.metrics import match_atoms, relative_errors, similarities

from ..common.types import Floats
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


def score(found: Decomposition, truth: TrialSet, reach: int) -> dict[str, float]:
    partners, rho = match_atoms(truth.atoms, found.atoms, reach)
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

"""What a method makes of a set of trials, and its scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jadl.metrics import relative_errors, similarities

from ..common.types import Floats
from .generator import TrialSet


@dataclass(frozen=True)
class Decomposition:
    atoms: Floats  # (n_atoms, n_times)
    amplitudes: Floats  # (n_trials, n_atoms), of the atoms at unit norm; NaN if a method has none
    denoised: Floats
    latencies: Floats | None = None

    @classmethod
    def of(cls, model: Any, trials: Floats) -> "Decomposition":
        """``model`` is one of the library's."""
        code = model.encode(trials)
        return cls(model.components_, code.amplitudes, model.reconstruct(code), code.latencies)

    @classmethod
    def empty(cls, trials: Floats, n_atoms: int) -> "Decomposition":
        """Nothing is recovered, so ρ is 0 and ε is 1."""
        unused = np.zeros((len(trials), n_atoms))
        return cls(unused.T @ trials, unused, 0 * trials, unused + np.nan)

    @property
    def energies(self) -> Floats:
        return np.mean(self.amplitudes**2, axis=0)


def squared_errors(found: Decomposition, truth: TrialSet) -> Floats:
    """A trial without any atom has no relative error."""
    holding = truth.clean.any(axis=1)
    return relative_errors(found.denoised[holding], truth.clean[holding])


def score(found: Decomposition, truth: TrialSet, reach: int) -> dict[str, Any]:
    """Return ε in both readings, what each reading of ρ needs, and what the claims need."""
    errors = squared_errors(found, truth)

    def kept(nuisance: Floats) -> float:
        squared_norm = np.vdot(nuisance, nuisance)
        return (
            float(np.vdot(found.denoised - truth.clean, nuisance) / squared_norm)
            if squared_norm
            else np.nan
        )

    return {
        "epsilon_squared": errors.mean(),
        "epsilon_unsquared": np.sqrt(errors).mean(),
        "events_kept": kept(truth.events),
        "noise_kept": kept(truth.noise),
        "similarities": similarities(truth.atoms, found.atoms, reach).tolist(),
        "energies": found.energies.tolist(),
    }

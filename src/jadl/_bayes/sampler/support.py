"""How clearly the trials show an atom."""

import numpy as np

from ..model.state import Chain, overlapped

LEAST_SUPPORT = 4.0


def support(chain: Chain, k: int) -> float:
    """Return how far the atom stands out where it is expected, in standard errors beyond chance.

    Nothing is aligned for this: it uses the average, or what moves with the known times.
    """
    atom, data = chain.atoms[k], chain.data
    patterns, known = data.whitened(atom.patterns), atom.prior.known
    if known is None:
        mean = atom.spectra @ atom.variation.latency_prior(atom.prior.grid)
        expected = np.repeat(mean[..., None], len(data.trials), axis=2)
    else:
        placed, given = atom.spectra[..., atom.places], ~np.isnan(known)
        expected = (placed - placed[..., given].mean(axis=2, keepdims=True)) * given
    projections = chain.state.residual.along(patterns) + overlapped(
        patterns, patterns, atom.courses
    )
    weighted = expected * data.weights
    squared_norm = np.vdot(weighted, overlapped(patterns, patterns, expected))
    return float(
        np.vdot(weighted, projections) / np.sqrt(squared_norm + 1e-30) - np.sqrt(patterns.shape[2])
    )

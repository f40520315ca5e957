"""Products of the whitened trials with an atom's terms, less what other terms account for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from .mover import terms_first, terms_last


class Terms(NamedTuple):
    courses: Floats  # (n_frequencies, n_trials, n_terms)
    patterns: Floats  # (n_frequencies, n_terms, n_sources), whitened


def match(
    pulls: Floats, weights: Floats, spectra: Floats, patterns: Floats
) -> tuple[Floats, Floats]:
    """Return ⟨δ d, x⟩ and ‖δ d‖² by trial and latency, given each trial's pull on the patterns."""
    weighted, spectra = terms_first(pulls) * weights, terms_first(spectra)
    matches = weighted.reshape(-1, weights.shape[1]).T @ spectra.reshape(-1, spectra.shape[-1])
    mixed = np.einsum("frq,qfs->rfs", patterns @ patterns.swapaxes(1, 2), spectra)
    return matches, weights.T @ np.einsum("rfs,rfs->fs", mixed, spectra)


def pulls_on(patterns: Floats, trials: Floats) -> Floats:
    """Return the products of whitened trials and patterns, shaped like courses."""
    return (patterns.astype(trials.dtype) @ trials.swapaxes(1, 2)).astype(float).swapaxes(1, 2)


def less_terms(pulls: Floats, patterns: Floats, others: Terms) -> Floats:
    """Take from the pulls on these patterns what other terms account for."""
    if not others.patterns.size:
        return pulls
    alike = patterns @ others.patterns.swapaxes(1, 2)
    return pulls - (alike @ others.courses.swapaxes(1, 2)).swapaxes(1, 2)


def joined(courses: Sequence[Floats], patterns: Floats, shape: tuple[int, ...]) -> Terms:
    by_term = np.concatenate([np.empty((0, *shape)), *map(terms_first, courses)])
    return Terms(terms_last(by_term), patterns)

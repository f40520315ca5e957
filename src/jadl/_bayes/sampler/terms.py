"""Drawing an atom's courses and patterns, given where it lies in each trial.

An atom trades off against the locked part's first column, which is therefore integrated out.
"""

from collections.abc import Callable

import numpy as np

from ..._kernels.residuals import sum_bumps, sum_by_latency
from ..._util.types import Floats
from ..model.atom import Atom
from ..model.normal import Normal
from ..model.state import Rest


def of_heights(atom: Atom, term: int, rest: Rest) -> Normal:
    """Return the likelihood of a term's heights, given what is left for that term."""
    data, table = rest.data, atom.prior.table
    (pattern,) = whitened = data.whitened(atom.patterns[term : term + 1])
    pulls, sums = rest.residual.along(whitened)[0], np.zeros((3, *table.shape[1:]))
    sum_by_latency(atom.places, atom.amplitudes, data.weights, pulls, sums)
    alike, used = pattern @ pattern.T, np.bincount(atom.places).nonzero()[0]
    bumps, totals = np.empty((*table.shape[:2], len(used))), np.empty((2, *table.shape[:2]))
    sum_bumps(table, used, sums, alike.diagonal().copy(), bumps, totals)
    bumps, doubt = bumps.reshape(len(table), -1), data.locked_doubts[0].covariance
    return Normal(
        bumps @ bumps.T - totals[0] @ (doubt * alike) @ totals[0].T,
        totals[1].sum(axis=1) - totals[0] @ np.vecdot(pattern, rest.average),
    )


def of_pattern(atom: Atom, term: int, rest: Rest) -> Normal:
    """Return the likelihood of a term's pattern, likewise."""
    data, course = rest.data, atom.courses[term]
    weighted, whitening = data.weights * course, data.whitening
    totals, stacked = weighted.sum(axis=1), whitening.reshape(-1, whitening.shape[-1])
    gram = -data.locked_doubts[0].covariance * totals * totals[:, None]
    gram.flat[:: len(gram) + 1] += np.vecdot(weighted, course)
    pulls = rest.residual.across(weighted[None])[0] - totals[:, None] * rest.average
    mixed = (gram @ whitening.reshape(len(gram), -1)).reshape(stacked.shape)
    return Normal(stacked.T @ mixed, pulls.ravel() @ stacked)


def draw_within(
    density: Normal, allows: Callable[[Floats], bool], last: Floats, rng: np.random.Generator
) -> Floats:
    """Draw from a truncated normal: directly, or else by an elliptical slice (Murray, 2010).

    Whether the direct draw fails does not depend on the last value, so the mixture is exact.
    """
    if allows(new := density.draw(rng)) or not allows(last):
        return new
    mean, other = density.mean, Normal.centred(density.precision).draw(rng)
    angle = rng.uniform(0, 2 * np.pi)
    low, high = angle - 2 * np.pi, angle
    while high - low > 1e-9:
        if allows(new := mean + (last - mean) * np.cos(angle) + other * np.sin(angle)):
            return new
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = rng.uniform(low, high)
    return last


def draw_term(atom: Atom, term: int, rest: Rest, rng: np.random.Generator) -> Atom:
    prior, pattern = atom.prior, atom.patterns[term]
    density = of_heights(atom, term, rest).times(prior.of_heights[term])
    last = atom.heights[term]
    heights = draw_within(density, lambda new: prior.allows(term, pattern, new), last, rng)
    atom = atom.with_heights(term, heights)
    density = of_pattern(atom, term, rest).times(prior.of_patterns[term])
    pattern = draw_within(density, lambda new: prior.allows(term, new, heights), pattern, rng)
    return atom.with_pattern(term, pattern)


def draw_terms(atom: Atom, rest: Rest, rng: np.random.Generator) -> Atom:
    for term in range(len(atom.patterns)):
        atom = draw_term(atom, term, rest.for_term(atom, term), rng)
    return atom

"""Drawing an atom's courses and patterns, given where it lies in each trial.

An atom trades off against the locked part, which is therefore integrated out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._kernels.residuals import project_on_bumps, sum_bumps
from ..._util.types import Floats
from ..model.atom import Atom, courses_of, spectra_of
from ..model.data import Data
from ..model.normal import Normal
from ..model.state import PartialResidual


class BumpSums(NamedTuple):
    """Weighted sums over the trials of an atom's bumps, where it lies. They serve every term."""

    totals: Floats  # (n_frequencies, n_bumps)
    grams: Floats  # (n_frequencies, n_bumps, n_bumps): of their products

    @classmethod
    def of(cls, atom: Atom, data: Data) -> "BumpSums":
        n_bumps, n_frequencies, n_grid = (table := atom.prior.table).shape
        sums = cls(np.empty((n_frequencies, n_bumps)), np.empty((n_frequencies, n_bumps, n_bumps)))
        sum_bumps(table, atom.places, atom.amplitudes, data.weights, np.empty((3, n_grid)), *sums)
        return sums


class TermResidual(NamedTuple):
    """What is left for one term. The others are taken off the sums, and not off each trial."""

    partial_residual: PartialResidual
    sums: BumpSums
    patterns: Floats  # of the other terms, whitened
    heights: Floats  # likewise
    average: Floats  # `PartialResidual.average`, without them

    @classmethod
    def of(
        cls, atom: Atom, term: int, partial_residual: PartialResidual, sums: BumpSums | None = None
    ) -> "TermResidual":
        data, sums = partial_residual.data, sums or BumpSums.of(atom, partial_residual.data)
        if len(atom.patterns) == 1:
            return cls(
                partial_residual,
                sums,
                partial_residual.total[None][:0],
                atom.heights[:0],
                partial_residual.average,
            )
        others = np.arange(len(atom.patterns)) != term
        patterns, heights = data.whitened(atom.patterns[others]), atom.heights[others]
        total = partial_residual.total - np.einsum(
            "rf,rfc->fc", heights.dot(sums.totals.T), patterns
        )
        return cls(
            partial_residual, sums, patterns, heights, data.locked_posterior.covariance.dot(total)
        )

    @classmethod
    def for_each(cls, atom: Atom, partial_residual: PartialResidual) -> list["TermResidual"]:
        sums = BumpSums.of(atom, partial_residual.data)
        return [cls.of(atom, term, partial_residual, sums) for term in range(len(atom.patterns))]


def of_heights(atom: Atom, term: int, left: TermResidual) -> Normal:
    """Return the likelihood of a term's heights."""
    data, table, (totals, grams) = left.partial_residual.data, atom.prior.table, left.sums
    pattern = data.whitened(atom.patterns[term : term + 1])[0]
    along, information = (
        left.partial_residual.residual.along(pattern[None])[0],
        np.empty(len(table)),
    )
    work = np.zeros(table.shape[1:])
    project_on_bumps(table, atom.places, atom.amplitudes, data.weights, along, work, information)
    information -= np.vecdot(pattern, left.average).dot(totals)
    if len(left.heights):
        overlaps = np.vecdot(left.patterns, pattern).T.dot(left.heights)
        information -= overlaps.ravel().dot(grams.reshape(-1, len(information)))
    alike = pattern.dot(pattern.T)
    gram = alike.diagonal().dot(grams.reshape(len(grams), -1)).reshape(len(information), -1)
    return Normal(
        gram - totals.T.dot(data.locked_posterior.covariance * alike).dot(totals), information
    )


def of_pattern(atom: Atom, term: int, left: TermResidual) -> Normal:
    """Return the likelihood of a term's pattern."""
    data, heights, whitening = (
        left.partial_residual.data,
        atom.heights[term],
        left.partial_residual.data.whitening,
    )
    course = courses_of(spectra_of(atom.prior.table, heights[None]), atom.places, atom.amplitudes)
    totals = left.sums.totals.dot(heights)[:, None]
    products = left.sums.grams.reshape(-1, len(heights)).dot(heights).reshape(len(totals), -1)
    projections = (
        left.partial_residual.residual.across(data.weights * course)[0] - totals * left.average
    )
    if len(left.heights):
        projections -= np.einsum("rf,rfc->fc", left.heights.dot(products.T), left.patterns)
    gram = data.locked_posterior.covariance * totals.dot(-totals.T)
    gram.flat[:: len(gram) + 1] += products.dot(heights)
    stacked = whitening.reshape(-1, whitening.shape[-1])
    mixed = gram.dot(whitening.reshape(len(gram), -1)).reshape(stacked.shape)
    return Normal(stacked.T.dot(mixed), projections.ravel().dot(stacked))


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


def draw_term(atom: Atom, term: int, left: TermResidual, rng: np.random.Generator) -> Atom:
    prior, pattern = atom.prior, atom.patterns[term]
    density = of_heights(atom, term, left).times(prior.of_heights[term])
    last = atom.heights[term]
    heights = draw_within(density, lambda new: prior.allows(term, pattern, new), last, rng)
    atom = atom.with_heights(term, heights)
    density = of_pattern(atom, term, left).times(prior.of_patterns[term])
    pattern = draw_within(density, lambda new: prior.allows(term, new, heights), pattern, rng)
    return atom.with_pattern(term, pattern)


def draw_terms(atom: Atom, partial_residual: PartialResidual, rng: np.random.Generator) -> Atom:
    sums = BumpSums.of(atom, partial_residual.data)
    for term in range(len(atom.patterns)):
        atom = draw_term(atom, term, TermResidual.of(atom, term, partial_residual, sums), rng)
    return atom

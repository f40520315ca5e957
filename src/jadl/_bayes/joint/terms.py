"""Drawing an atom's courses and patterns, given where it lies in each trial."""

from dataclasses import dataclass

import numpy as np

from ..._util.types import Floats
from .binding import Bounds
from .mover import Mover
from .shape import Shape
from .variation import draw_normal

LEAST_PEAK = 3.0  # standard errors; a prior that followed a peak to zero would hold it there
VARIANCES = np.geomspace(1, 1e8, 60)[:, None]  # tried for a prior, in units of the least error's


def best_scale(gram: Floats, pull: Floats) -> tuple[float, float, Floats]:
    """Return the highest log evidence, the prior scale that gives it, and the mean heights."""
    values, vectors = np.linalg.eigh(gram)
    values, along = np.maximum(values, 1e-12), pull @ vectors
    variances = VARIANCES / values[-1]
    shrunk = variances / (1 + variances * values)
    evidences = np.sum(along**2 * shrunk - np.log1p(variances * values), axis=1) / 2
    best = evidences.argmax()
    return evidences[best], float(np.sqrt(variances[best, 0])), vectors @ (shrunk[best] * along)


@dataclass(frozen=True)
class Equations:
    """The normal equations of an atom's bumps; they serve all its terms.

    For the product of a bump and a source, the matrix is Σ gram ⊗ precision over the frequencies.
    """

    gram: Floats  # (n_frequencies, n_bumps, n_bumps)
    pull: Floats  # (n_bumps, n_sources)
    precision: Floats  # (n_frequencies, n_sources, n_sources), of the noise

    def left(self, mover: Mover) -> Floats:
        """Return the pull of what the atom's terms leave."""
        made = (self.gram @ mover.heights.T) @ (mover.patterns @ self.precision)
        return self.pull - made.sum(axis=0)

    def of_heights(self, mover: Mover, term: int, heights: Floats) -> tuple[Floats, Floats]:
        return _of_factor(self.gram, self.pull, self.precision, heights, mover.patterns, term)

    def of_pattern(self, mover: Mover, term: int) -> tuple[Floats, Floats]:
        heights, patterns = mover.heights, mover.patterns
        return _of_factor(self.precision, self.pull.T, self.gram, patterns, heights, term)

    def draw(self, mover: Mover, term: int, adapt: bool, rng: np.random.Generator) -> None:
        gram, pull = self.of_heights(mover, term, mover.heights)
        if group := mover.group:
            prior = group.heights[term], group.height_precisions[term]
            mover.heights = with_row(mover.heights, term, draw_around(gram, pull, *prior, rng))
            prior = group.patterns[term], group.pattern_precisions[term]
            pattern = draw_around(*self.of_pattern(mover, term), *prior, rng)
            mover.patterns = with_row(mover.patterns, term, pattern)
            return

        if adapt:
            scale = prior_scale(mover.shape, mover.heights[term], gram, pull)
            mover.scales = with_row(mover.scales, term, scale)
        binding, last = mover.binding if term == 0 else None, mover.patterns[term]
        bounds = Bounds.of_heights(binding, mover.shape, last, mover.heights[term])
        heights = bounds.draw(gram + np.eye(len(gram)) / mover.scales[term] ** 2, pull, rng)
        mover.heights = with_row(mover.heights, term, heights)
        gram, pull = self.of_pattern(mover, term)
        bounds = Bounds.of_pattern(binding, mover.shape, last, heights)
        pattern = bounds.draw(gram + mover.pattern_precision, pull, rng)
        # Only the product counts, so while adapting the heights take over the size.
        size = np.sqrt(pattern @ mover.pattern_precision @ pattern / len(pattern)) if adapt else 1.0
        mover.patterns = with_row(mover.patterns, term, pattern / size)
        mover.heights = with_row(mover.heights, term, heights * size)


def prior_scale(shape: Shape, heights: Floats, gram: Floats, pull: Floats) -> float:
    if shape.single_peak:
        return max(abs(heights[0]), LEAST_PEAK / np.sqrt(gram[0, 0] + 1e-12))
    return best_scale(gram, pull)[1]


def draw_around(
    gram: Floats, pull: Floats, mean: Floats, precision: Floats, rng: np.random.Generator
) -> Floats:
    return draw_normal(gram + precision, pull + precision @ mean, rng)


def _of_factor(
    own_grams: Floats, pull: Floats, given_grams: Floats, own: Floats, given: Floats, term: int
) -> tuple[Floats, Floats]:
    """Return the equations of one factor of a term, given the other factor and the other terms."""
    (n_frequencies, n_own, _), n_given = own_grams.shape, given.shape[1]
    applied = (given_grams.reshape(-1, n_given) @ given[term]).reshape(n_frequencies, n_given)
    grams = (given @ applied.T @ own_grams.reshape(n_frequencies, -1)).reshape(-1, n_own, n_own)
    others = with_row(own, term, 0.0)
    return grams[term], pull @ given[term] - others.ravel() @ grams.reshape(-1, n_own)


def with_row(values: Floats, index: int, value: Floats | float) -> Floats:
    changed = values.copy()
    changed[index] = value
    return changed

"""Drawing an atom's courses and patterns, given where it lies in each trial."""

from dataclasses import dataclass

import numpy as np

from ..._util.types import Floats
from .mover import Mover
from .noise import whiten
from .variation import draw_normal

LEAST_PEAK = 3.0  # standard errors; a prior that followed a peak to zero would hold it there


def best_scale(gram: Floats, pull: Floats) -> tuple[float, float, Floats]:
    """Return the highest log evidence, the prior scale that gives it, and the mean heights."""
    values, vectors = np.linalg.eigh(gram)
    values, along = np.maximum(values, 1e-12), pull @ vectors
    variances = np.geomspace(1, 1e8, 60)[:, None] / values[-1]
    shrunk = variances / (1 + variances * values)
    evidences = np.sum(along**2 * shrunk - np.log1p(variances * values), axis=1) / 2
    best = evidences.argmax()
    return evidences[best], float(np.sqrt(variances[best, 0])), vectors @ (shrunk[best] * along)


@dataclass(frozen=True)
class Equations:
    """The normal equations of an atom's bumps at each frequency; they serve all its terms."""

    gram: Floats  # (n_frequencies, n_bumps, n_bumps)
    pull: Floats  # (n_frequencies, n_bumps, n_sources), whitened
    whitening: Floats
    precision: Floats  # of the noise

    def left(self, mover: Mover, term: int, heights: Floats) -> Floats:
        """Return the pull of what the atom's other terms leave."""
        others = np.arange(len(heights)) != term
        return self.pull - self.gram @ heights[others].T @ whiten(
            self.whitening, mover.patterns[others]
        )

    def of_heights(self, mover: Mover, term: int, heights: Floats) -> tuple[Floats, Floats]:
        pattern = self.whitening @ mover.patterns[term]
        gram = np.tensordot(np.sum(pattern**2, axis=1), self.gram, 1)
        return gram, np.einsum("fmc,fc->m", self.left(mover, term, heights), pattern)

    def draw(self, mover: Mover, term: int, adapt: bool, rng: np.random.Generator) -> None:
        gram, pull = self.of_heights(mover, term, mover.heights)
        if adapt:
            peak = max(abs(mover.heights[term, 0]), LEAST_PEAK / np.sqrt(gram[0, 0] + 1e-12))
            scale = peak if mover.shape.single_peak else best_scale(gram, pull)[1]
            mover.scales = _with(mover.scales, term, scale)
        heights = draw_normal(gram + np.eye(len(gram)) / mover.scales[term] ** 2, pull, rng)

        gram = np.tensordot(self.gram @ heights @ heights, self.precision, 1)
        pull = np.tensordot(heights @ self.left(mover, term, mover.heights), self.whitening, 2)
        pattern = draw_normal(gram + mover.pattern_precision, pull, rng)
        # Only the product counts, so while adapting the heights take over the size.
        size = np.sqrt(pattern @ mover.pattern_precision @ pattern / len(pattern)) if adapt else 1.0
        mover.patterns = _with(mover.patterns, term, pattern / size)
        mover.heights = _with(mover.heights, term, heights * size)


def _with(values: Floats, index: int, value: Floats | float) -> Floats:
    changed = values.copy()
    changed[index] = value
    return changed

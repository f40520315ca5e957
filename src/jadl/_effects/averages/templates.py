"""Matching each trial to the shapes that a delay, jitter and a gain give to the mean response.

To first order a delay adds the response's slope to it, jitter its curvature, and a gain the
response itself. The delay is matched twice: once so that the sharp detail decides, and once so that
the slow wave does. All lengths are in windows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._util.types import Bools, Floats
from .cleaning import TimeGrid

# The measures of a match. The first four are those of the detail.
DELAY, GAIN, VARIANCE, ADDED, SLOW_DELAY, SLOW_GAIN = range(6)
DETAIL, SLOW = 1 / 12, 1 / 4  # the sd of each one's smoothing
DETAIL_SPAN, SLOW_TAPER = 1.0, 0.75
# Its blur stands for that of any jitter. Curvature alone would take off more detail than there is.
TYPICAL_JITTER = 1 / 6
# Smoothing leaves next to no noise at high frequencies, where no model is that exact.
RIDGE = 0.2
# The mean's own noise adds to its shapes, and is taken off, up to this share of them.
MOST_NOISE = 0.8
# The standard errors that a slope needs, and about the degrees of freedom of one subject's noise.
SLOPE_T, SLOPE_DF = 3.0, 3.0
MOST_WEIGHT = 2.0  # of a subject, over the median one's


def noise_precision(residuals: Floats) -> Floats:
    """Return the inverse covariance of stationary noise like this, which ignores any offset."""
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    products = centred.T @ centred / len(centred)
    lags = np.array([np.trace(products, lag) for lag in range(len(products))]) / len(products)
    precision = np.linalg.inv(linalg.toeplitz(lags) + (lags[0] + 1e-12) * RIDGE * np.eye(len(lags)))
    of_offset = precision.sum(axis=0)
    return precision - np.outer(of_offset, of_offset) / of_offset.sum()


class Match(NamedTuple):
    scores: Floats  # (n_trials, n_measures): on average the Jacobian times the trials' measures
    jacobian: Floats
    floor: Floats  # as in a `Block`

    def weighted(self, weight: float) -> "Match":
        return Match(*(weight * part for part in self))


def _match(
    operators: Floats, fixed: Floats, precision: Floats, waves: Floats, residuals: Floats
) -> Match:
    """The shapes are the operators' images of the mean, and the fixed ones. The second smooths.

    ``residuals`` are scaled so that their mean square is the noise's.
    """
    mean, n_trials, smooth = waves.mean(axis=0), len(waves), operators[GAIN]
    shapes = np.vstack([operators @ mean, fixed])
    scores = (waves - mean) @ smooth.T @ precision @ shapes.T
    noise, gram = np.zeros((len(shapes), len(shapes))), shapes @ precision @ shapes.T
    # Each trial's noise is also in the mean that it is matched to.
    images, template_rows = residuals @ operators.mT, slice(len(operators))
    weighted = images @ precision
    scores[:, template_rows] -= np.vecdot(weighted, images[GAIN]).T / n_trials
    noise[template_rows, template_rows] = (
        np.tensordot(weighted, images, ((1, 2), (1, 2))) / n_trials**2
    )
    floor = (1 - MOST_NOISE) * gram + 1e-9 * np.trace(gram) * np.eye(len(gram))
    return Match(scores, gram - noise, floor + 1e-30 * np.eye(len(gram)))


def has_a_slope(matches: Sequence[Match]) -> bool:
    """Tell whether these means slope more than their noise, in the detail or the slow wave."""
    signal = np.mean([np.diag(match.jacobian) for match in matches], axis=0)
    noise = np.mean([np.diag(match.floor) for match in matches], axis=0) / (1 - MOST_NOISE) - signal
    stderr = noise * np.sqrt(2 / (SLOPE_DF * len(matches)))
    return bool(np.any((signal > SLOPE_T * stderr)[[DELAY, SLOW_DELAY]]))


def tempered(matches: Sequence[Match]) -> list[Match]:
    """Let no subject count for more than a few typical ones, in the detail or in the slow wave.

    Otherwise one with a large response would decide the estimate, and hide its own misfit.
    """
    floors = np.array([np.diag(match.floor)[[DELAY, SLOW_DELAY]] for match in matches])
    limits = MOST_WEIGHT * np.median(floors, axis=0)
    weights = np.repeat(np.minimum(limits / floors, 1), [SLOW_DELAY, 2], axis=1)
    return [
        Match(w * scores, w[:, None] * jacobian, w[:, None] * floor)
        for w, (scores, jacobian, floor) in zip(weights, matches, strict=True)
    ]


@dataclass(frozen=True)
class Templates:
    grid: TimeGrid

    @cached_property
    def span(self) -> Bools:
        return np.abs(self.grid.places) <= DETAIL_SPAN

    @cached_property
    def detail(self) -> Floats:
        """``(3, n_times, n_times)``: from a response to the shapes of its first three measures."""
        smoothing, identity = self.grid.smoothing, np.eye(len(self.grid.times))
        # Two conditions' difference over their mean, if one of them is blurred.
        blur = smoothing(TYPICAL_JITTER)
        blurring = 2 * (blur - identity) @ np.linalg.inv(blur + identity) / TYPICAL_JITTER**2
        return np.array([-smoothing(DETAIL, 1), smoothing(DETAIL), smoothing(DETAIL) @ blurring])

    @cached_property
    def slow(self) -> Floats:
        return np.array([-self.grid.smoothing(SLOW, 1), self.grid.smoothing(SLOW)])

    @cached_property
    def _slow_precision(self) -> Floats:
        """Weigh by a taper, and ignore an offset and a wave that is added in the window."""
        taper = np.diag(np.exp(-0.5 * (self.grid.places / SLOW_TAPER) ** 2))
        ignored = taper @ (others := np.c_[np.ones(len(taper)), self.grid.bump])
        return taper - ignored @ np.linalg.solve(others.T @ ignored, ignored.T)

    def shapes(self, mean: Floats) -> Floats:
        """Return the difference wave for one unit of each of the detail's measures."""
        return np.vstack([self.detail @ mean, self.grid.bump])

    def match(self, waves: Floats, matrix: Floats) -> Match:
        """Match these waves to their own mean. The design matrix tells their noise.

        The result is weighted by the inverse of the noise's sd. Its variance would let a few
        quiet subjects decide.
        """
        basis = linalg.orth(matrix)
        residuals = waves - basis @ (basis.T @ waves)
        residuals *= np.sqrt(len(waves) / max(len(waves) - basis.shape[1], 1))

        operators, bump = self.detail[:, self.span], self.grid.bump[None, self.span]
        precision = noise_precision(residuals @ operators[GAIN].T)
        detail = _match(operators, bump, precision, waves, residuals)
        detail = detail.weighted(detail.jacobian[ADDED, ADDED] ** -0.5)

        precision, smooth = self._slow_precision, residuals @ self.slow[GAIN].T
        slow = _match(self.slow, np.empty((0, waves.shape[1])), precision, waves, residuals)
        slow = slow.weighted(
            (np.vdot(smooth @ precision, smooth) / len(waves) ** 2 + 1e-12) ** -0.5
        )
        blocks = map(linalg.block_diag, detail[1:], slow[1:])
        return Match(np.hstack([detail.scores, slow.scores]), *blocks)

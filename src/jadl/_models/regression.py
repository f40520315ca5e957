"""A linear estimate from independent subjects, with an interval that allows for unequal variances.

The variance is the sandwich's, scaled so that it is unbiased where variances are equal (HC2). Its
degrees of freedom are Satterthwaite's, from a variance for each group. So one mean gets Student's
test, and two groups get Welch's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._util.types import Floats, Ints

EXACT = 1e-6


class Test(NamedTuple):
    estimate: float
    error: float = np.nan
    degrees: float = np.nan

    def summary(self, step: float = 1.0) -> list[float]:
        """Return the estimate, its 95% interval and p."""
        half = stats.t.ppf(0.975, self.degrees) * self.error
        p = 2 * stats.t.sf(abs(self.estimate) / (self.error + 1e-300), self.degrees)
        bounds = self.estimate, self.estimate - half, self.estimate + half
        return [*(float(bound / step) for bound in bounds), float(p)]


@dataclass(frozen=True)
class Regression:
    """Each value is on average its row times the coefficients."""

    rows: Floats  # (n_values, n_coefficients)
    instruments: Floats  # the rows, with zero where a value is not to speak for a coefficient
    owners: Ints  # the subject of each value

    @classmethod
    def of_subjects(cls, rows: Floats) -> "Regression":
        return cls(rows, rows, np.arange(len(rows)))

    @cached_property
    def weights(self) -> Floats:
        """``(n_coefficients, n_values)``: those on the values that give each coefficient."""
        weights = np.linalg.pinv(self.instruments.T @ self.rows, EXACT**2) @ self.instruments.T
        return np.where(np.abs(weights) > EXACT**2, weights, 0)

    def can_estimate(self, k: int) -> bool:
        return bool(
            np.abs(self.weights[k] @ self.rows - np.eye(len(self.weights))[k]).max() < EXACT
        )

    def _misfits(self, k: int) -> tuple[Floats, Floats, Ints]:
        """Return, for each subject who counts, the weights that give its part of the error.

        Also the square that this has on average if all values have a variance of 1, and the
        subjects. One who is alone in a group leaves no scatter to judge it by, and gets NaN.
        """
        subjects = np.unique(self.owners[self.weights[k] != 0])
        own = self.weights[k] * (self.owners == subjects[:, None])
        misfits = own - own @ self.rows @ self.weights
        wanted, left = np.sum(own**2, axis=1), np.sum(misfits**2, axis=1)
        scales = np.sqrt(wanted / np.where(left > EXACT * wanted, left, np.nan))
        return misfits * scales[:, None], wanted, subjects

    def error(self, k: int, values: Floats) -> Floats:
        return np.linalg.norm(self._misfits(k)[0] @ values, axis=0)

    def test(self, k: int, values: Floats, groups: Ints) -> Test:
        """``groups`` numbers, for each subject, those that share a variance."""
        if not self.can_estimate(k):
            return Test(np.nan)
        misfits, wanted, subjects = self._misfits(k)
        squares, estimate = (misfits @ values) ** 2, float(self.weights[k] @ values)
        if np.isnan(squares).any():
            return Test(estimate)
        seen, usual = (
            np.bincount(groups[subjects], v, groups.max() + 1) for v in (squares, wanted)
        )
        variances = (seen / (seen.sum() or 1) + EXACT**2) / np.where(usual > 0, usual, np.inf)
        spread = (misfits * variances[groups[self.owners]]) @ misfits.T
        degrees = np.trace(spread) ** 2 / np.sum(spread**2)
        return Test(estimate, float(np.sqrt(squares.sum())), float(degrees))


def mean_test(values: Floats) -> Test:
    return Regression.of_subjects(np.ones((len(values), 1))).test(
        0, values, np.zeros(len(values), int)
    )


def holm(p_values: Floats) -> Floats:
    """Correct for the number of tests (Holm, 1979). NaN is no test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)

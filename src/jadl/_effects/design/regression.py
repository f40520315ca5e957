"""A linear estimate from independent subjects, with an interval that allows for unequal variances.

The variance is the sandwich's, scaled so that it is unbiased where variances are equal (HC2). Its
degrees of freedom are Satterthwaite's, from a variance for each group. So one mean gets Student's
test, and two groups get Welch's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.types import Floats, Ints
from .coding import EXACT
from .inference import TTest


@dataclass(frozen=True)
class Regression:
    """Each value is on average its row times the coefficients."""

    rows: Floats  # (n_values, n_coefficients)
    instruments: Floats  # the rows, with zero where a value is not used for a coefficient
    cluster_ids: Ints  # the subject of each value

    @cached_property
    def weights(self) -> Floats:
        """``(n_coefficients, n_values)``: those on the values that give each coefficient."""
        weights = np.linalg.pinv(self.instruments.T @ self.rows, EXACT**2) @ self.instruments.T
        return np.where(np.abs(weights) > EXACT**2, weights, 0)

    def can_estimate(self, k: int) -> bool:
        return bool(
            np.abs(self.weights[k] @ self.rows - np.eye(len(self.weights))[k]).max() < EXACT
        )

    def influence_weights(self, k: int) -> tuple[Floats, Floats, Ints]:
        """Return, for each subject who counts, the weights that give its part of the error.

        Also the square that this has on average if all values have a variance of 1, and the
        subjects. One who is alone in a group leaves no scatter to judge it by, and gets NaN.
        """
        subjects = np.unique(self.cluster_ids[self.weights[k] != 0])
        on_values = self.weights[k] * (self.cluster_ids == subjects[:, None])
        on_residuals = on_values - on_values @ self.rows @ self.weights
        wanted, left = np.sum(on_values**2, axis=1), np.sum(on_residuals**2, axis=1)
        scales = np.sqrt(wanted / np.where(left > EXACT * wanted, left, np.nan))
        return on_residuals * scales[:, None], wanted, subjects

    def test(self, k: int, values: Floats, groups: Ints) -> TTest:
        """``groups`` numbers, for each subject, those that share a variance."""
        if not self.can_estimate(k):
            return TTest(np.nan)
        weights, wanted, subjects = self.influence_weights(k)
        squares, estimate = (weights @ values) ** 2, float(self.weights[k] @ values)
        if np.isnan(squares).any():
            return TTest(estimate)
        seen, usual = (
            np.bincount(groups[subjects], v, groups.max() + 1) for v in (squares, wanted)
        )
        variances = (seen / (seen.sum() or 1) + EXACT**2) / np.where(usual > 0, usual, np.inf)
        spread = (weights * variances[groups[self.cluster_ids]]) @ weights.T
        df = np.trace(spread) ** 2 / np.sum(spread**2)
        return TTest(estimate, float(np.sqrt(squares.sum())), float(df))

"""Estimates with their errors, and the correction for many tests."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._util.types import Floats

ALPHA = 0.05


class TTest(NamedTuple):
    estimate: float
    stderr: float = np.nan
    df: float = np.nan
    n_subjects: int = 0

    @property
    def t(self) -> float:
        return self.estimate / (self.stderr + 1e-300)

    @property
    def p(self) -> float:
        return float(2 * special.stdtr(self.df, -abs(self.t)))

    @property
    def critical(self) -> float:
        """The t at which p is `ALPHA`."""
        return float(special.stdtrit(self.df, 1 - ALPHA / 2))

    @property
    def interval(self) -> tuple[float, float]:
        half = self.critical * self.stderr
        return self.estimate - half, self.estimate + half

    @property
    def is_significant(self) -> bool:
        return self.p < ALPHA

    @property
    def established(self) -> float:
        """The share of the estimate to rely on: 0 up to significance, and then rising to 1.

        This is the non-negative garrote (Breiman, 1995).
        """
        return 1 - (self.critical / self.t) ** 2 if self.is_significant else 0.0

    def scaled(self, factor: float) -> "TTest":
        return self._replace(estimate=factor * self.estimate, stderr=abs(factor) * self.stderr)

    def inflated(self, factor: float) -> "TTest":
        return self._replace(stderr=factor * self.stderr)

    def widened(self, *errors: float) -> "TTest":
        """Return the test with further, independent errors."""
        return self._replace(stderr=float(np.linalg.norm([self.stderr, *errors])))


class WaveEstimate(NamedTuple):
    """A term's coefficient at each time."""

    values: Floats
    influences: Floats  # (n_units, n_times): their products sum to the covariance of the values

    @property
    def stderr(self) -> Floats:
        return np.linalg.norm(self.influences, axis=0)


def holm(p_values: Floats) -> Floats:
    """Correct for the number of tests (Holm, 1979). NaN is no test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)

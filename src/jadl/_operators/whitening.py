"""Whitening across channels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.parallel import split_trials
from .._util.types import Bools, Floats

# Share of the identity in the channels' correlation matrix. Samples of EEG are far from
# independent, so estimators that count them (Ledoit-Wolf, OAS) shrink too little.
SHRINKAGE = 0.1
ROUNDING = 1e-6  # of single precision, relative to a channel's values


def stuck_channels(trials: NDArray[Any]) -> Bools:
    """Flag channels that are constant within each trial, or the same in all, unless all are.

    The second is what a filter or detrending leaves of the first.
    """
    stuck = np.zeros(trials.shape[1], bool)
    for c in range(len(stuck)):
        values = np.ma.masked_invalid(trials[:, c])
        spread = min(
            np.ma.filled(values.ptp(axis=axis), 0.0).max() for axis in (0, 1)[len(values) < 2 :]
        )
        stuck[c] = spread <= ROUNDING * np.ma.filled(np.abs(values), 0.0).max()
    return stuck & ~stuck.all()


def _scatter(trials: NDArray[Any]) -> Floats:
    """Return the channels' sums of products, around each trial's mean."""
    trials, observed = trials.astype(float), ~np.isnan(trials)
    means = np.nansum(trials, axis=2, keepdims=True) / observed.sum(2, keepdims=True).clip(1)
    centred = np.where(observed, trials - means, 0.0)
    return np.tensordot(centred, centred, axes=((0, 2), (0, 2)))


@dataclass(frozen=True)
class Whitener:
    """A matrix applied to the channels of every sample; None leaves them alone.

    A stuck channel has a row and a column of zeros.
    """

    matrix: Floats | None = None

    @classmethod
    def of(cls, trials: NDArray[Any], decorrelate: bool) -> "Whitener":
        """Leave out stuck channels, which would be whitened up from their rounding errors."""
        live = ~stuck_channels(trials) if trials.shape[1] > 1 else np.ones(1, bool)
        inner = cls._decorrelating(trials, live) if decorrelate and live.sum() > 1 else cls()
        if live.all():
            return inner
        matrix = np.diag(live).astype(float)
        if inner.matrix is not None:
            matrix[np.ix_(live, live)] = inner.matrix
        return cls(matrix)

    @classmethod
    def _decorrelating(cls, trials: NDArray[Any], live: Bools) -> "Whitener":
        """Decorrelate the channels, whatever their units, and keep the total power."""
        covariance = np.sum([_scatter(trials[rows, live]) for rows in split_trials(trials)], axis=0)
        scales = np.sqrt(np.diag(covariance))
        if not scales.any():
            return cls()
        scales = np.where(scales > 0, scales, scales.max())
        correlation = covariance / np.outer(scales, scales)
        values, vectors = np.linalg.eigh(correlation)
        matrix = (vectors / np.sqrt((1 - SHRINKAGE) * values + SHRINKAGE)) @ vectors.T / scales
        return cls(matrix * np.sqrt(np.trace(covariance) / np.vdot(matrix @ covariance, matrix)))

    def apply(self, signals: NDArray[Any]) -> Floats:
        """Return ``(n, n_channels, n_times)`` signals whitened, as the kernels take them."""
        signals = np.ascontiguousarray(signals, dtype=float)
        if self.matrix is None:
            return signals
        live = self.matrix.any(axis=0)
        return self.matrix @ signals if live.all() else self.matrix[:, live] @ signals[:, live]

    def _invertible(self) -> Floats:
        assert self.matrix is not None
        return self.matrix + np.diag(~self.matrix.any(axis=0))

    def log_gain(self) -> float:
        """Return the logarithm of the factor on volumes, for each channel."""
        if self.matrix is None:
            return 0.0
        return float(np.linalg.slogdet(self._invertible())[1] / len(self.matrix))

    def noise_sds(self) -> Floats:
        """Return how large each channel is, where the whitened ones are all alike."""
        return (
            np.ones((1, 1))
            if self.matrix is None
            else np.linalg.norm(np.linalg.inv(self._invertible()), axis=1, keepdims=True)
        )

    def undo(self, signals: Floats) -> Floats:
        if self.matrix is None:
            return signals
        return np.linalg.inv(self._invertible()) * self.matrix.any(axis=0) @ signals

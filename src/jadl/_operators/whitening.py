"""Whitening across channels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.types import Floats

# Share of the identity in the channels' correlation matrix. Samples of EEG are far from
# independent, so estimators that count them (Ledoit-Wolf, OAS) shrink too little.
SHRINKAGE = 0.1


@dataclass(frozen=True)
class Whitener:
    """A matrix applied to the channels of every sample; None leaves them alone."""

    matrix: Floats | None = None

    @classmethod
    def of(cls, trials: Floats) -> "Whitener":
        """Decorrelate the channels, whatever their units, and keep the total power."""
        observed = ~np.isnan(trials)
        means = np.nansum(trials, axis=2, keepdims=True) / observed.sum(2, keepdims=True).clip(1)
        centred = np.where(observed, trials - means, 0.0)
        covariance = np.tensordot(centred, centred, axes=((0, 2), (0, 2)))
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
        return signals if self.matrix is None else self.matrix @ signals

    def undo(self, signals: Floats) -> Floats:
        return signals if self.matrix is None else np.linalg.inv(self.matrix) @ signals

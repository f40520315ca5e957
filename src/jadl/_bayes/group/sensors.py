"""The patterns that a group can have, and how each recording sees them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._util.types import Floats, Ints
from ..model.space import EMPTY, MAX_SOURCES, SMOOTHNESS


@dataclass(frozen=True)
class Montage:
    """One recording's sources, on those of the group's channels that it has."""

    rows: Ints  # the group's number of each channel
    patterns: Floats  # (n_rows, n_sources), in the units of the data


@dataclass(frozen=True)
class Sensors:
    noise_sds: Floats  # (n_channels,): of the noise, in the units of the data
    basis: Floats  # (n_channels, n_patterns), likewise, for standard normal weights

    @classmethod
    def of(cls, montages: Sequence[Montage], n_channels: int) -> "Sensors":
        """Average the recordings' covariances over those that have both channels of a pair."""
        total, counts = np.zeros((2, n_channels, n_channels))
        for montage in montages:
            pairs = np.ix_(montage.rows, montage.rows)
            total[pairs] += montage.patterns @ montage.patterns.T
            counts[pairs] += 1
        covariance = total / counts.clip(1)
        noise_sds = np.sqrt(np.diag(covariance))
        noise_sds = np.where(noise_sds > 0, noise_sds, noise_sds.max())
        power, axes = np.linalg.eigh(covariance / np.outer(noise_sds, noise_sds))
        kept = np.flatnonzero(power > EMPTY * power[-1])[-MAX_SOURCES:]
        weights = (power[kept] / power[-1]) ** (SMOOTHNESS / 2)
        signs = np.where(np.sum(axes[:, kept] ** 3, axis=0) < 0, -1, 1)  # whatever their order
        return cls(noise_sds, noise_sds[:, None] * axes[:, kept] * weights * signs)

    def seen_by(self, montage: Montage) -> Floats:
        """Return the basis in a recording's sources: what reference and cleaning leave of it."""
        noise_sds = self.noise_sds[montage.rows, None]
        sources = montage.patterns / noise_sds
        return np.linalg.lstsq(sources, self.basis[montage.rows] / noise_sds, rcond=1e-6)[0]

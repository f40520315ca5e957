"""The few frequencies and sources in which the joint model is fitted."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from ..._util.types import Floats

MAX_SOURCES = 48
# Directions with less than this share of the strongest one's power have been removed by cleaning.
EMPTY = 1e-7
# A unit that seldom fires counts as noisier by this share of the mean, or one spike would decide.
QUIET_UNITS = 0.5
# The slope of the spectrum for which the waves are independent. Little depends on it.
REDNESS = 1.5
# Responses are smoother across channels than the noise is: the averages of the recordings of table
# 4 have a covariance like the noise's to this power.
SMOOTHNESS = 1.5


def cosine_waves(n_times: int, n_waves: int) -> Floats:
    """Return orthonormal cosines of rising frequency, from the constant on."""
    return fft.idct(np.eye(n_waves, n_times), norm="ortho")


@cache
def trendless_waves(n_times: int, n_waves: int) -> Floats:
    """Return orthonormal waves of rising frequency that hold no offset and no slope.

    Whatever a drift, a baseline or detrending did to those two, the model does not see it.
    """
    cosines = cosine_waves(n_times, n_waves + 2)[1:]
    slope = cosines @ np.arange(n_times)
    without = np.eye(n_waves + 1) - np.outer(slope, slope) / (slope @ slope)
    red = without * np.arange(1, n_waves + 2) ** -REDNESS @ without
    waves = np.linalg.eigh(red)[1][:, :0:-1].T @ cosines
    return waves * np.where(waves[:, :1] < 0, -1, 1)


@dataclass(frozen=True)
class Space:
    waves: Floats  # (n_frequencies, n_times)
    unmixing: Floats  # (n_sources, n_channels): the sources are white, over all frequencies
    mixing: Floats  # (n_channels, n_sources)
    counts: bool  # the trials are binned spikes, which do not drift

    @classmethod
    def of(cls, trials: Floats, n_waves: int, counts: bool) -> "Space":
        waves = (cosine_waves if counts else trendless_waves)(trials.shape[-1], n_waves)
        coefficients = (trials - counts * trials.mean(axis=(0, 2))[:, None]) @ waves.T
        coefficients /= np.sqrt(np.mean(coefficients**2, axis=(0, 1))) + 1e-12
        covariance = np.tensordot(coefficients, coefficients, ((0, 2), (0, 2)))
        power, axes = np.linalg.eigh(covariance / (len(trials) * n_waves))
        most = min(MAX_SOURCES, max(len(trials) * n_waves // 20, 1))
        kept = np.flatnonzero(power >= EMPTY * power[-1])[-most:]
        sizes = np.sqrt(power[kept] + counts * QUIET_UNITS * power.mean()) + 1e-12
        return cls(waves, (axes[:, kept] / sizes).T, axes[:, kept] * sizes, counts)

    def pattern_precision(self, to_channels: Floats) -> Floats:
        """Return that of the prior on a pattern in the sources, whose mean square sum is 1."""
        patterns = to_channels @ self.mixing
        patterns /= np.linalg.norm(patterns, axis=1, keepdims=True) + 1e-300  # whatever the units
        power, axes = np.linalg.eigh(patterns.T @ patterns)
        variances = np.maximum(power, EMPTY * power[-1]) ** (SMOOTHNESS - 1)
        return variances.sum() * (axes / variances) @ axes.T

    def project(self, trials: Floats) -> Floats:
        return np.ascontiguousarray((self.unmixing @ (trials @ self.waves.T)).transpose(2, 0, 1))

"""The kinds of trials, and the few frequencies and sources in which they are sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from ..._util.types import Floats

MAX_SOURCES = 48
# Directions with less than this share of the strongest one's power have been removed by cleaning.
EMPTY = 1e-7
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
    red = without * np.arange(1, n_waves + 2) ** -1.5 @ without  # little depends on this slope
    waves = np.linalg.eigh(red)[1][:, :0:-1].T @ cosines
    return waves * np.where(waves[:, :1] < 0, -1, 1)


@dataclass(frozen=True)
class Signal:
    """All that is assumed of one kind of trials and not of another."""

    waves: Callable[[int, int], Floats]
    noise_floor: float  # added to each source's power, as a share of the mean
    own_covariance: float  # how far each frequency has a covariance of its own
    locked_strength: float  # the locked part's variance, over the power that the atoms leave
    resting_variance: float  # of the first wave's mean, over what chance gives it
    local_noise: float  # the variance that a trial has along an atom's slope, over the noise's
    largest_spread: float  # of the amplitudes, as a share of their mean
    finest_detail: float  # of a guessed atom, in the sharpest bumps that the waves can show
    has_bumps: bool  # a scan for them may add free atoms


# The atoms have taken their share of the average, and some more, before its power is measured.
FIELDS = Signal(
    trendless_waves,
    noise_floor=0.0,
    own_covariance=1.0,
    locked_strength=1.5,
    resting_variance=0.0,
    # An atom takes up some of a real response, which varies at its own times. A recording's trials
    # are too few to show by how much; the residuals of planted waves in table 4's have this.
    local_noise=1.5,
    largest_spread=3.0,
    finest_detail=0.5,
    has_bumps=True,
)
SPIKES = Signal(
    cosine_waves,  # counts do not drift
    noise_floor=0.5,  # or one spike of a unit that seldom fires would decide
    own_covariance=0.0,  # units fire together much alike at all frequencies
    locked_strength=0.0,  # a few spikes a trial cannot show an atom without the average
    resting_variance=1e4,  # but each unit has its own resting rate
    local_noise=1.0,
    largest_spread=0.15,  # they are too easily explained by scaling the atom away
    finest_detail=2.0,  # the edges of a lasting change in rate pass for detail
    has_bumps=False,  # bumps would take a population apart, unit by unit
)


def _leading_span(power: Floats, average: Floats, n_trials: int, count: int) -> Floats:
    """Return a basis of the directions in which the trials, or their average, are strongest.

    Whitening leaves all directions much alike in the trials, so their power alone would lose a
    wave that only the average shows. The average counts in its standard errors.
    """
    of_average = n_trials * average @ average.T / average.shape[1]
    return np.linalg.eigh(np.diag(power) + of_average)[1][:, -count:]


@dataclass(frozen=True)
class Space:
    waves: Floats  # (n_frequencies, n_times)
    unmixing: Floats  # (n_sources, n_channels): the sources are white, over all frequencies
    mixing: Floats  # (n_channels, n_sources)
    counts: bool  # how a saved model names its `signal`

    @property
    def signal(self) -> Signal:
        return SPIKES if self.counts else FIELDS

    @property
    def n_times(self) -> int:
        return self.waves.shape[1]

    @property
    def narrowest(self) -> float:
        """The width of the sharpest bump that the waves can show."""
        return 0.85 * self.n_times / len(self.waves)

    @classmethod
    def of(cls, trials: Floats, n_waves: int, signal: Signal) -> "Space":
        waves = signal.waves(trials.shape[-1], n_waves)
        coefficients = trials @ waves.T - np.outer(trials.mean(axis=(0, 2)), waves.sum(axis=1))
        coefficients /= np.sqrt(np.mean(coefficients**2, axis=(0, 1))) + 1e-12
        covariance = np.tensordot(coefficients, coefficients, ((0, 2), (0, 2)))
        power, axes = np.linalg.eigh(covariance / (len(trials) * n_waves))
        most = min(MAX_SOURCES, max(len(trials) * n_waves // 20, 1))
        floor, kept = signal.noise_floor * power.mean(), power >= EMPTY * power[-1]
        power, axes = power[kept], axes[:, kept]
        if len(power) > most:
            span = _leading_span(power, axes.T @ coefficients.mean(axis=0), len(trials), most)
            power, rotation = np.linalg.eigh((span.T * power) @ span)
            axes = axes @ span @ rotation
        sds = np.sqrt(power + floor) + 1e-12
        return cls(waves, (axes / sds).T, axes * sds, signal == SPIKES)

    def pattern_precision(self, to_channels: Floats) -> Floats:
        """Return that of the prior on a pattern in the sources, whose mean square sum is 1."""
        patterns = to_channels @ self.mixing
        patterns /= np.linalg.norm(patterns, axis=1, keepdims=True) + 1e-300  # whatever the units
        power, axes = np.linalg.eigh(patterns.T @ patterns)
        variances = np.maximum(power, EMPTY * power[-1]) ** (SMOOTHNESS - 1)
        return variances.sum() * (axes / variances) @ axes.T

    def project(self, trials: Floats) -> Floats:
        """Return ``(n_frequencies, n_sources, n_trials)``."""
        return np.ascontiguousarray((self.unmixing @ (trials @ self.waves.T)).T)

"""From a subject's trials at one site to its mean, its difference waves and their noise.

Times count in windows, from the window's middle, so that one model serves brief and slow waves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, interpolate, ndimage

from ..._util.types import Bools, Floats

STEPS = 16  # of the clock in a window, at most
SPAN = 1.25  # windows either way from the middle: the flanks tell a wave from a drift
# Finer detail belongs to other waves than the one that the window was drawn around. A subject's
# mean also knows it least well, so that it hides jitter, whose remainder passes for a gain.
SMOOTHING = 1 / 8
TAPER = 0.6  # the sd of the stretch whose spectrum counts
# Trials are weighed as by Student's t; one with three times the usual sd is left out.
DEGREES, ARTEFACT = 4.0, 3.0
IMAGINED = 3  # trials for each time, that speak for stationary noise
# Smoothing leaves next to no noise at high frequencies, where no model is that exact.
RIDGE = 0.1


@dataclass(frozen=True)
class SiteTrials:
    """One subject's trials at a component's site, turned so that the component is positive."""

    values: Floats  # (n_trials, n_times)
    times: Floats  # in seconds
    terms: Floats  # (n_trials, n_terms) of the design; NaN counts as the subject's average


@dataclass(frozen=True)
class Clock:
    window: tuple[float, float]
    times: Floats  # in seconds, over all that the subjects have in common

    @classmethod
    def of(cls, subjects: Sequence[SiteTrials], window: tuple[float, float]) -> "Clock":
        step = max(np.ptp(window) / STEPS, *(s.times[1] - s.times[0] for s in subjects))
        first, last = max(s.times[0] for s in subjects), min(s.times[-1] for s in subjects)
        return cls(window, first + step * np.arange(int((last - first) / step + 1e-6) + 1))

    @property
    def length(self) -> float:
        return self.window[1] - self.window[0]

    @cached_property
    def places(self) -> Floats:
        return (self.times - np.mean(self.window)) / self.length

    @property
    def step(self) -> float:
        return float(self.places[1] - self.places[0])

    @cached_property
    def span(self) -> Bools:
        return np.abs(self.places) <= SPAN

    @cached_property
    def inside(self) -> Floats:
        """The weights on the span that give the mean in the window."""
        shares = np.clip((0.5 - np.abs(self.places[self.span])) / self.step + 0.5, 0, 1)
        return shares / shares.sum()

    def resampled(self, values: Floats, times: Floats) -> Floats:
        if (ratio := self.step * self.length / (times[1] - times[0])) > 1.01:  # against aliasing
            values = ndimage.gaussian_filter1d(values, 0.4 * np.sqrt(ratio**2 - 1), mode="nearest")
        return interpolate.make_interp_spline(times, values, axis=-1)(self.times)

    def blurred(self, values: Floats, sd: float) -> Floats:
        return ndimage.gaussian_filter1d(values, max(sd / self.step, 1e-3), mode="nearest")

    def power(self, values: Floats) -> Floats:
        """Return the smoothed spectrum that these waves have around the window."""
        taper = np.exp(-0.5 * (self.places / TAPER) ** 2)
        centred = values - (values @ taper / taper.sum())[..., None]
        spectrum = fft.dct(centred * taper, norm="ortho") ** 2
        return ndimage.gaussian_filter1d(spectrum, len(taper) * self.step / 4)


def trial_weights(values: Floats) -> Floats:
    """Weigh by the scatter around the median of all trials, which knows no conditions."""
    variances = np.var(values - np.median(values, axis=0), axis=1)
    ratios = variances / max(float(np.median(variances)), 1e-6 * variances.mean(), 1e-300)
    return np.where(ratios > ARTEFACT**2, 0.0, (DEGREES + 1) / (DEGREES + ratios))


@dataclass(frozen=True)
class Subject:
    """Trials on the clock, and the regression that averages them."""

    trials: Floats
    weights: Floats
    terms: Floats  # centred, so that the mean's noise is independent of the differences'
    means: Floats  # of the terms

    @classmethod
    def of(cls, trials: Floats, terms: Floats, weights: Floats) -> "Subject":
        known = np.isfinite(terms) * weights[:, None]
        means = np.nansum(known * terms, axis=0) / np.maximum(known.sum(axis=0), 1e-300)
        return cls(trials, weights, np.nan_to_num(terms - means), means)

    @cached_property
    def design(self) -> Floats:
        return np.c_[np.ones(len(self.terms)), self.terms]

    @cached_property
    def averaging(self) -> Floats:
        """``(1 + n_terms, n_trials)``: the weights that give the mean and each difference."""
        roots = np.sqrt(self.weights)
        return np.linalg.pinv(self.design * roots[:, None], 1e-8) * roots

    @property
    def has_terms(self) -> Bools:
        return np.diag(self.averaging @ self.design)[1:] > 0.999


@dataclass(frozen=True)
class Averages:
    waves: Floats  # (1 + n_terms, n_times): the mean, then the differences
    residuals: Floats  # (n_trials, n_span)
    noise: Floats  # (1 + n_terms, n_span, n_span): the covariance of each wave
    noise_power: Floats  # `Clock.power` of the mean's noise

    @classmethod
    def of(cls, subject: Subject, delays: Floats, clock: Clock) -> "Averages":
        """Average the trials after taking back the delay that each term gives them."""
        (n_trials, n_times), n_used = subject.trials.shape, int(np.sum(subject.weights > 0))
        rows, samples = np.mgrid[:n_trials, :n_times]
        later = samples + (subject.terms @ delays / clock.step)[:, None]
        trials = ndimage.map_coordinates(subject.trials, [rows, later], mode="nearest")
        waves = subject.averaging @ trials
        residuals = (trials - subject.design @ waves) * np.sqrt(
            n_used / max(n_used - len(waves), 1)
        )

        shares, near = subject.averaging**2, residuals[:, clock.span]
        seen, cosines = (near.T * shares[0]) @ near / shares[0].sum(), np.eye(near.shape[1])
        cosines = fft.dct(cosines, norm="ortho", axis=0)
        stationary = (cosines.T * np.diag(cosines @ seen @ cosines.T)) @ cosines
        trust = n_used / (n_used + IMAGINED * len(seen))
        noise = trust * seen + (1 - trust) * stationary
        noise += (RIDGE * np.trace(seen) / len(seen) + 1e-9) * np.eye(len(seen))
        of_waves = shares.sum(axis=1)[:, None, None] * noise
        return cls(waves, near, of_waves, shares[0] @ clock.power(residuals))


def templates(averages: Sequence[Averages], clock: Clock) -> Floats:
    """Return each subject's response: its mean, drawn towards the group's where that is noisy.

    A regression on a noisy mean would understate every effect, and one on its posterior does not.
    """
    means, n = np.array([own.waves[0] for own in averages]), len(averages)
    group, noises = means.mean(axis=0), np.array([own.noise_power for own in averages])
    noise = noises.mean(axis=0)

    def denoised(waves: Floats, power: Floats, chance: Floats, degrees: int, own: Floats) -> Floats:
        signal = np.maximum(power - chance * (1 + degrees**-0.5), 0)  # less a standard error
        gains = signal / (signal + own + 1e-30)
        gains[..., 0] = 1
        return fft.idct(fft.dct(waves, norm="ortho") * gains, norm="ortho")

    shared = denoised(group, clock.power(group), noise / n, 1, noise / n)
    if n == 1:
        return shared[None]
    scatter = clock.power(means - group).sum(axis=0) / (n - 1)
    return shared + denoised(means - group, scatter, noise, n - 1, noises)

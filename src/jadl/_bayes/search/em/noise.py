"""Stationary Gaussian noise: channels unmixed into sources, each with a spectrum of its own."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from ...._util.parallel import split_trials
from ...._util.types import Bools, Floats

AVERAGED = 400  # coefficients, about, for each value of a spectrum
# Bands that a filter has emptied must not count as free of noise.
FLOOR = 1e-4
# The least noise, as a share of the trials' power. Below it, atoms would fit the grid's rounding.
QUIETEST = 1e-3
# While cautious, no band counts as quieter than this share of the level at which the noise has
# its power. Otherwise faint detail in quiet bands outranks a strong slow waveform.
CAUTIOUS_FLOOR = 0.1


def dct(signals: Floats) -> Floats:
    return fft.dct(signals, norm="ortho")


def idct(spectra: Floats) -> Floats:
    return fft.idct(spectra, norm="ortho")


def edge_width(n_times: int) -> int:
    return min(n_times // 16, 10)


@cache
def _outermost(n_times: int) -> Floats:
    """Return the cosines of an impulse at each sample of the edges."""
    samples = np.r_[: edge_width(n_times), n_times - edge_width(n_times) : n_times]
    return dct(1.0 * (np.arange(n_times) == samples[:, None]))


def _mix(matrix: Floats, signals: Floats) -> Floats:
    return matrix.astype(signals.dtype) @ signals if len(matrix) > 1 else signals


@dataclass(frozen=True)
class Noise:
    unmixing: Floats  # (n_channels, n_channels), orthogonal
    spectrum: Floats  # (n_channels, n_times): the variance of each cosine coefficient
    level: float = 1.0  # mean power of the whitened noise: below 1 where the floor binds

    @classmethod
    def white(cls, trials: Floats) -> "Noise":
        """Separate slow sources from fast ones, so that each can have its own spectrum."""
        steps = (np.diff(trials[rows]) for rows in split_trials(trials))
        covariances = [np.tensordot(chunk, chunk, axes=((0, 2), (0, 2))) for chunk in steps]
        sources = np.linalg.eigh(np.sum(covariances, axis=0))[1]
        return cls(sources.T, np.ones(trials.shape[1:]))

    def _gains(self, n_times: int, power: float) -> Floats:
        """Return a power of the spectrum, for the cosines of signals of this length."""
        spectrum, n_known = self.spectrum, self.spectrum.shape[1]
        if n_times != n_known:
            below, part = np.divmod(np.arange(n_times) * n_known, n_times)
            lower, upper = spectrum[:, below], spectrum[:, np.minimum(below + 1, n_known - 1)]
            spectrum = lower + part / n_times * (upper - lower)
        return spectrum**power

    def _scale(self, cosines: Floats, power: float) -> Floats:
        gains = self._gains(cosines.shape[-1], power).astype(cosines.dtype)
        return fft.idct(cosines * gains, norm="ortho", overwrite_x=True)

    def _filter(self, signals: Floats, power: float) -> Floats:
        # Cosines reflect the signal at its ends, where a Fourier filter would see a step.
        return self._scale(dct(signals), power)

    def cosines(self, signals: Floats) -> Floats:
        return dct(_mix(self.unmixing, signals))

    def whiten_cosines(self, cosines: Floats) -> Floats:
        return self._scale(cosines, -0.5)

    def whiten(self, signals: Floats) -> Floats:
        """Make the noise white with unit variance. Signals may have any length."""
        return self.whiten_cosines(self.cosines(signals))

    def rewhiten(self, old: "Noise", signals: Floats) -> Floats:
        """Take over what an earlier estimate of this noise has whitened."""
        return self._scale(dct(signals) * old._gains(signals.shape[-1], 0.5), -0.5)

    def colour(self, signals: Floats) -> Floats:
        return _mix(self.unmixing.T, self._filter(signals, 0.5))

    @cached_property
    def _edges(self) -> Floats:
        """An orthonormal basis, for each source, of what the outermost samples become."""
        rows = self._scale(_outermost(self.spectrum.shape[1])[:, None], -0.5).swapaxes(0, 1)
        triangle = np.linalg.cholesky(rows @ rows.swapaxes(1, 2))
        return (np.linalg.inv(triangle) @ rows).astype(np.float32)

    def remove_edges(self, residual: Floats) -> None:
        """Treat the outermost samples of a whitened residual as missing, in place.

        Reflection leaves a kink at both ends of every trial, which would pass for a waveform.
        """
        for source, edges in zip(residual.swapaxes(0, 1), self._edges, strict=True):
            source -= source @ edges.T @ edges

    def refitted(self, power: Floats, n_trials: int, coloured: bool, cautious: bool) -> "Noise":
        """Return the noise whose spectrum, whitened by this one, is ``power``."""
        raw = self.spectrum * power
        if not coloured:
            return replace(self, spectrum=np.full_like(raw, max(raw.mean(), FLOOR**2)))
        # Removing offset and trend empties the first two bins, but not those of a shifted atom.
        raw[:, :2] = np.maximum(raw[:, :2], raw[:, :4].max(axis=1, keepdims=True))
        width = max(AVERAGED / n_trials / np.sqrt(4 * np.pi), 1.0)
        smooth = gaussian_filter1d(raw, width, mode="reflect")
        floor = max(FLOOR * max(raw.mean(), 0.1), QUIETEST - raw.mean())
        if cautious:
            typical = np.exp(np.average(np.log(smooth + floor), weights=smooth + floor))
            floor = max(floor, CAUTIOUS_FLOOR * typical)
        spectrum = np.maximum(smooth, floor)
        return Noise(self.unmixing, spectrum, max(float(np.mean(smooth / spectrum)), 1e-3))

    def fill(self, residuals: Floats, missing: Bools) -> Floats:
        """Move missing samples towards their mean given the others, by conjugate gradients."""

        def precision(signals: Floats) -> Floats:
            return missing * _mix(self.unmixing.T, self._filter(_mix(self.unmixing, signals), -1.0))

        def dot(a: Floats, b: Floats) -> Floats:
            return np.sum(a * b, axis=(1, 2), keepdims=True) + 1e-30

        filled = residuals.copy()
        step = slope = -precision(filled)
        for _ in range(20):
            curved, squared_norm = precision(step), dot(slope, slope)
            length = squared_norm / dot(step, curved)
            filled += length * step
            slope = slope - length * curved
            step = slope + dot(slope, slope) / squared_norm * step
        return filled

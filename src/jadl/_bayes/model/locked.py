"""The part that is locked to time zero: its prior, and how its gain varies between trials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.types import Floats
from .normal import PosteriorCovariance
from .space import Signal

LEAST_VARIANCE = 0.01  # as a share of what chance gives an average


def smooth_spectrum(power: Floats) -> Floats:
    return gaussian_filter1d(power, 2.0)


def local_spectra(average: Floats, tapers: Floats, waves: Floats) -> Floats:
    """Return the power ``(n_tapers, n_frequencies)`` that an average has under each taper."""
    tapered = np.tensordot(tapers[:, None] * (average.T @ waves), waves.T, 1)
    return np.mean(tapered**2, axis=1) / (tapers**2 @ waves.T**2 + 1e-12)


@dataclass(frozen=True)
class TaperedSegments:
    """Overlapping stretches of the trial, under tapers whose squares sum to 1."""

    waves: Floats

    @cached_property
    def tapers(self) -> Floats:
        count = int(np.clip(len(self.waves) // 4, 4, 16))
        places = np.linspace(0, count - 1, self.waves.shape[1]) - np.arange(count)[:, None]
        tapers = np.exp(-(places**2))
        return tapers / np.linalg.norm(tapers, axis=0)

    @cached_property
    def operators(self) -> Floats:
        """The tapers as they act on spectra: a symmetric matrix for each."""
        return (self.waves * self.tapers[:, None]) @ self.waves.T

    def covariance(self, average: Floats, chance: Floats, strength: float) -> Floats:
        """Return that of spectra which are, in each stretch, as strong as this average is there.

        One variance for the whole trial would be too small under the early waves, which an atom
        would then take over, and too large later, where the average could guide it.
        """
        excess = smooth_spectrum(local_spectra(average, self.tapers, self.waves)) - chance
        roots = self.operators[excess > 0] * np.sqrt(excess[excess > 0])[:, None]
        return strength * (roots.T @ roots) + np.diag(LEAST_VARIANCE * chance)

    def precision(self, average: Floats, chance: Floats, signal: Signal) -> Floats:
        """Return that of the prior, from what the atoms leave of the average."""
        covariance = self.covariance(average, chance, signal.locked_strength)
        covariance[0, 0] += signal.resting_variance * chance[0]
        # An artefact can be a million times the noise. By its root, the inverse stays positive.
        return PosteriorCovariance.of(covariance).covariance

    def varying(self, average: Floats, residual: Floats, weights: Floats) -> Floats:
        """Return each stretch of the average, times the sd by which its gain varies.

        That follows from the variance that the trials have along it, beyond the noise's. Its
        neighbours hold as much of that variance again.
        """
        pieces = self.operators @ average
        along = np.einsum("fmj,fj->mj", pieces.swapaxes(0, 1) @ residual, weights)
        energies = np.sum(pieces**2, axis=2) @ weights + 1e-30
        excess = np.sum((along - along.mean(axis=1, keepdims=True)) ** 2 - energies, axis=1)
        variances = np.minimum(excess / np.sum(energies**2, axis=1) / 2, 1)
        return pieces[variances > 0] * np.sqrt(variances[variances > 0])[:, None, None]

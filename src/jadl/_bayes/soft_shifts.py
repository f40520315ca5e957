"""Shifts weighted by a posterior, and shifts between samples."""

from functools import cache
from typing import Any

import numpy as np
from scipy import fft, sparse

from .._shifts import Shifts
from .._types import Complexes, Floats

# Half the length of the interpolating filter. Atoms are this much longer at each end.
MARGIN = 6
KAISER_BETA = 5.0
LARGEST_DENSE = 2**20


class SoftShifts(Shifts):
    """JADL's extended shifts, applied with a weight on every position at once, by FFT."""

    def __init__(self, n_times: int, limit: int) -> None:
        super().__init__(n_times, limit + MARGIN)
        self.limit = limit
        self.n_fft = fft.next_fast_len(self.n_support, real=True)

    def transform(self, signals: Floats) -> Complexes:
        return fft.rfft(signals.astype(np.float32), self.n_fft)

    def correlate_all(self, trials: Complexes, atom: Floats) -> Floats:
        """Return ⟨δ d, x⟩ for every trial and whole-sample position."""
        spectrum = self.transform(atom).conj()
        cross = (
            trials[:, 0] * spectrum[0]
            if len(atom) == 1
            else np.einsum("jcf,cf->jf", trials, spectrum)
        )
        return fft.irfft(cross.conj(), self.n_fft)[:, : len(self.shifts)].astype(float)

    def blend(self, weights: Complexes, atom: Floats) -> Floats:
        """Return Σₛ wₛ δₛ d for every trial, given the transform of the weights."""
        blended = fft.irfft(weights.conj()[:, None] * self.transform(atom), self.n_fft)
        return blended[..., : self.n_times]

    def collect(self, weights: Complexes, trials: Complexes) -> Floats:
        """Return Σⱼ Σₛ wⱼₛ δₛᵗ xⱼ, the adjoint of ``blend``."""
        total = np.einsum("jf,jcf->cf", weights, trials)
        return fft.irfft(total, self.n_fft)[:, : self.n_support].astype(float)

    def window_norms(self, atom: Floats) -> Floats:
        energy = np.r_[0.0, np.cumsum(np.sum(atom**2, axis=0))]
        return energy[self.n_times :] - energy[: len(self.shifts)]

    def grid(self, fineness: int) -> Floats:
        """Return the allowed shifts in samples, latest first, ``fineness`` to a sample."""
        return np.linspace(self.limit, -self.limit, 2 * self.limit * fineness + 1)

    def interpolator(self, fineness: int) -> Any:
        """Return the matrix that maps values at whole positions to those of the grid."""
        return _interpolator(self.limit, fineness)


def sinc_weights(distances: Floats) -> Floats:
    """Return rows of interpolation weights, given the distances to the whole positions."""
    taper = np.i0(KAISER_BETA * np.sqrt(np.maximum(1 - (distances / MARGIN) ** 2, 0)))
    weights = np.where(np.abs(distances) < MARGIN, np.sinc(distances) * taper, 0.0)
    return weights / weights.sum(axis=-1, keepdims=True)


@cache
def _interpolator(limit: int, fineness: int) -> Any:
    places = MARGIN + np.arange(2 * limit * fineness + 1) / fineness
    taps = places.astype(int)[:, None] + np.arange(1 - MARGIN, MARGIN + 1)
    rows = np.repeat(np.arange(len(places)), 2 * MARGIN)
    weights = sinc_weights(places[:, None] - taps).ravel()
    matrix = sparse.csr_array(
        (weights, (taps.ravel(), rows)), (2 * (limit + MARGIN) + 1, len(places))
    )
    return matrix.toarray() if np.prod(matrix.shape) <= LARGEST_DENSE else matrix

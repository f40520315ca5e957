"""Shifts weighted by a posterior, and shifts between samples."""

from functools import cache

import numpy as np
from scipy import fft

from .._compile import kernel
from .._shifts import Shifts
from .._types import Complexes, Floats

# Half the length of the interpolating filter. Atoms are this much longer at each end.
MARGIN = 6
KAISER_BETA = 5.0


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

    def norms(self, atom: Floats, fineness: int, observed: Floats | None) -> Floats:
        """Return ‖δ d‖² on the grid: one row, or with ``observed`` a row for each trial.

        Interpolated norms would be slightly off, and would favour shifts between samples.
        """
        power = np.sum(self.to_grid(atom, fineness) ** 2, axis=0)
        phases = np.r_[power, np.zeros(fineness - 1)].reshape(-1, fineness).T
        if observed is None:
            sums = np.cumsum(np.c_[np.zeros(fineness), phases], axis=1)
            norms = (sums[:, self.n_times :] - sums[:, : -self.n_times])[None]
        else:
            masks = self.transform(observed)
            by_phase = [self.correlate_all(masks, phase[None]) for phase in phases]
            norms = np.stack(by_phase, axis=1)[..., : 2 * self.limit + 1]
        interleaved = norms.swapaxes(1, 2).reshape(len(norms), -1)
        return np.maximum(interleaved[:, : 2 * self.limit * fineness + 1], 0)

    def grid(self, fineness: int) -> Floats:
        """Return the allowed shifts in samples, latest first, ``fineness`` to a sample."""
        return np.linspace(self.limit, -self.limit, 2 * self.limit * fineness + 1)

    def to_grid(self, values: Floats, fineness: int) -> Floats:
        """Interpolate rows of values at the whole positions to the grid."""
        if fineness == 1:
            return values[:, MARGIN:-MARGIN].copy()
        fine = np.empty((len(values), (values.shape[1] - 2 * MARGIN - 1) * fineness + 1))
        _interpolate(np.ascontiguousarray(values, float), _taps(fineness), fine)
        return fine

    def from_grid(self, fine: Floats, fineness: int) -> Floats:
        """Spread weights on the grid over the whole positions: the adjoint of ``to_grid``."""
        values = np.zeros((len(fine), len(self.shifts)))
        if fineness == 1:
            values[:, MARGIN:-MARGIN] = fine
        else:
            _spread(np.ascontiguousarray(fine), _taps(fineness), values)
        return values


def sinc_weights(distances: Floats) -> Floats:
    """Return rows of interpolation weights, given the distances to the whole positions."""
    taper = np.i0(KAISER_BETA * np.sqrt(np.maximum(1 - (distances / MARGIN) ** 2, 0)))
    weights = np.where(np.abs(distances) < MARGIN, np.sinc(distances) * taper, 0.0)
    return weights / weights.sum(axis=-1, keepdims=True)


@cache
def _taps(fineness: int) -> Floats:
    """Return a filter for each fraction of a sample."""
    return sinc_weights(np.arange(fineness)[:, None] / fineness - np.arange(1 - MARGIN, MARGIN + 1))


@kernel
def _interpolate(values: Floats, taps: Floats, fine: Floats) -> None:
    sums = np.empty(values.shape[1] - 2 * MARGIN)
    for j in range(len(values)):
        for phase in range(len(taps)):
            sums[:] = 0.0
            for t in range(2 * MARGIN):
                window = values[j, t + 1 :]
                for i in range(len(sums)):
                    sums[i] += taps[phase, t] * window[i]
            for i, s in enumerate(range(phase, fine.shape[1], len(taps))):
                fine[j, s] = sums[i]


@kernel
def _spread(fine: Floats, taps: Floats, values: Floats) -> None:
    weights = np.empty(values.shape[1] - 2 * MARGIN)
    for j in range(len(values)):
        for phase in range(len(taps)):
            weights[-1] = 0.0
            for i, s in enumerate(range(phase, fine.shape[1], len(taps))):
                weights[i] = fine[j, s]
            for t in range(2 * MARGIN):
                window = values[j, t + 1 :]
                for i in range(len(weights)):
                    window[i] += taps[phase, t] * weights[i]

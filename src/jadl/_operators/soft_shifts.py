"""Shifts weighted by a posterior, and shifts between samples."""

from functools import cache
from typing import Any

import numpy as np

from .._kernels.compile import kernel
from .._kernels.fft import block_spectra, correlate_blocks, fast_length, sum_convolutions, twiddles
from .._util.types import Floats
from .shifts import Shifts

# Half the length of the interpolating filter. Atoms are this much longer at each end.
MARGIN = 6
KAISER_BETA = 5.0
PRECISION: np.dtype[Any] = np.dtype(np.float32)


class SoftShifts(Shifts):
    """JADL's extended shifts, applied with a weight on every position at once, by FFT."""

    def __init__(self, n_times: int, limit: int) -> None:
        super().__init__(n_times, limit + MARGIN)
        self.limit = limit
        self.n_fft = fast_length(self.n_support)

    def _tools(self) -> tuple[Floats, Floats]:
        return twiddles(self.n_fft, PRECISION), np.empty((2, self.n_fft), PRECISION)

    def transform(self, signals: Floats) -> Floats:
        """Return spectra, in the layout of `jadl._kernels.fft`."""
        rows = np.ascontiguousarray(signals, PRECISION).reshape(-1, 1, signals.shape[-1])
        spectra = block_spectra(rows, self.n_fft, n_blocks=1, hop=self.n_fft, length=self.n_fft)
        return spectra.reshape(*signals.shape[:-1], self.n_fft)

    def correlate_all(self, trials: Floats, atom: Floats) -> Floats:
        """Return ⟨δ d, x⟩ for every trial and whole-sample position, given the trials' spectra."""
        lags = np.empty((len(trials), 1, len(self.shifts)), PRECISION)
        correlate_blocks(trials, self.transform(atom[None]), 1, *self._tools(), lags)
        return lags[:, 0].astype(float)

    def blend(self, weights: Floats, atom: Floats) -> Floats:
        """Return Σₛ wₛ δₛ d for every trial, given the spectra of the weights."""
        blended = np.empty((len(weights), len(atom), self.n_times), PRECISION)
        channels = self.transform(atom[:, None])
        correlate_blocks(weights[:, None], channels, 1, *self._tools(), blended)
        return blended

    def place(self, atom: Floats, latencies: Floats, weights: Floats) -> Floats:
        """Return Σₛ wₛ δₛ d for every trial, given its weights on any latencies in the range."""
        on_positions = weights @ sinc_weights(self.shifts - latencies[:, None])
        return self.blend(self.transform(on_positions), atom)

    def collect(self, scales: Floats, weights: Floats, trials: Floats) -> Floats:
        """Return Σⱼ scaleⱼ Σₛ wⱼₛ δₛᵗ xⱼ from spectra: the adjoint of ``blend``."""
        total = np.empty((trials.shape[1], self.n_support))
        sum_convolutions(scales, weights, trials, *self._tools(), total)
        return total

    def norms(self, atom: Floats, fineness: int, observed: Floats | None) -> Floats:
        """Return ‖δ d‖² on the grid: one row, or with ``observed`` a row for each trial.

        Interpolated norms would be slightly off, and would favour shifts between samples.
        """
        power = np.sum(self.to_grid(atom, fineness) ** 2, axis=0)
        phases = np.append(power, np.zeros(fineness - 1)).reshape(-1, fineness).T
        if observed is None:
            sums = np.cumsum(np.hstack([np.zeros((fineness, 1)), phases]), axis=1)
            norms = (sums[:, self.n_times :] - sums[:, : -self.n_times])[None]
        else:
            masks = self.transform(observed)
            by_phase = [self.correlate_all(masks, phase[None]) for phase in phases]
            norms = np.stack(by_phase, axis=1)[..., : 2 * self.limit + 1]
        interleaved = norms.swapaxes(1, 2).reshape(len(norms), -1)
        return np.maximum(interleaved[:, : 2 * self.limit * fineness + 1], 0)

    def grid(self, fineness: int) -> Floats:
        """Return the allowed shifts in samples, latest first, ``fineness`` to a sample."""
        return np.arange(self.limit * fineness, -self.limit * fineness - 1, -1) / fineness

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
    weights, near = np.zeros(distances.shape), np.abs(distances) < MARGIN
    taper = np.i0(KAISER_BETA * np.sqrt(1 - (distances[near] / MARGIN) ** 2))
    weights[near] = np.sinc(distances[near]) * taper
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

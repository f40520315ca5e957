"""Shifts weighted by a posterior, and shifts between samples."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse, special

from .._kernels.fft import block_spectra, correlate_blocks, fast_length, sum_convolutions, tools
from .._kernels.lanes import padded
from .._kernels.latencies import BLOCK, MARGIN
from .._util.types import Floats, Ints
from .shifts import Shifts

KAISER_BETA = 5.0
PRECISION: np.dtype[Any] = np.dtype(np.float32)
# What starting a transform costs, in the units of n·log2(n).
OVERHEAD = 1000


class SoftShifts(Shifts):
    """JADL's extended shifts, applied with a weight on every position at once, by FFT.

    Trials are cut into blocks, which count as further channels, so that the transforms of weights
    and correlations can be short. Spectra have the layout of `jadl._kernels.fft`.
    """

    def __init__(self, n_times: int, limit: int) -> None:
        super().__init__(n_times, limit + MARGIN)
        self.limit, self._width = limit, padded(2 * limit + 1) + BLOCK

        def n_blocks(n_fft: int) -> int:
            return -(-n_times // (n_fft - 2 * self.reach))

        def cost(n_fft: int) -> float:
            return (n_blocks(n_fft) + 1) * (n_fft * math.log2(n_fft) + OVERHEAD)

        shortest = fast_length(self._width)
        self.n_fft = min((shortest << i for i in range(5)), key=cost)
        self.n_blocks = n_blocks(self.n_fft)
        self._hop = -(-n_times // self.n_blocks)

    def _spectra(self, signals: Floats, n_blocks: int, length: int) -> Floats:
        signals = np.ascontiguousarray(signals, PRECISION)
        spectra = block_spectra(signals, self.n_fft, n_blocks, self._hop, length)
        return spectra.reshape(len(signals), -1, self.n_fft)

    def _of_atom(self, atom: Floats) -> Floats:
        return self._spectra(atom[None], self.n_blocks, self._hop + 2 * self.reach)

    def of_trials(self, trials: Floats) -> Floats:
        return self._spectra(trials, self.n_blocks, self._hop)

    def of_weights(self, weights: Floats) -> Floats:
        """Return the spectra of rows of weights on the whole positions."""
        return self._spectra(weights[:, None], 1, len(self.shifts))[:, 0]

    def correlate_all(self, trials: Floats, atom: Floats) -> Floats:
        """Return ⟨δ d, x⟩ for every trial and whole-sample position, given the trials' spectra.

        The rows go on beyond the last position, with finite values that mean nothing.
        """
        lags = np.empty((len(trials), 1, self._width), PRECISION)
        correlate_blocks(trials, self._of_atom(atom), 1, *tools(self.n_fft, PRECISION), lags)
        return lags[:, 0]

    def blend(self, weights: Floats, atom: Floats) -> Floats:
        """Return Σₛ wₛ δₛ d for every trial, given the spectra of the weights."""
        blocks = self._of_atom(atom).reshape(-1, 1, self.n_fft)
        blended = np.empty((len(weights), len(blocks), self._hop), PRECISION)
        correlate_blocks(weights[:, None], blocks, 1, *tools(self.n_fft, PRECISION), blended)
        return blended.reshape(len(weights), len(atom), -1)[..., : self.n_times]

    def place(self, atom: Floats, latencies: Floats, weights: Floats) -> Floats:
        """Return Σₛ wₛ δₛ d for every trial, given its weights on any latencies in the range."""
        return self.blend(self.of_weights(weights @ self.interpolation(latencies)), atom)

    def interpolation(self, latencies: Floats) -> sparse.csr_array:
        """Return a row of weights on the whole positions for each latency in the range."""
        before, fractions = np.divmod(self.reach - latencies, 1)
        columns = before.astype(int)[:, None] + np.arange(1 - MARGIN, MARGIN + 1)
        starts = 2 * MARGIN * np.arange(len(latencies) + 1)
        entries = _filters(fractions).ravel(), columns.ravel().clip(0, len(self.shifts) - 1), starts
        return sparse.csr_array(entries, shape=(len(latencies), len(self.shifts)))

    def collect(self, scales: Floats, weights: Floats, trials: Floats) -> Floats:
        """Return Σⱼ scaleⱼ Σₛ wⱼₛ δₛᵗ xⱼ from spectra: the adjoint of ``blend``."""
        hop, length = self._hop, self._hop + 2 * self.reach
        pieces = np.empty((trials.shape[1], length))
        sum_convolutions(scales, weights, trials, *tools(self.n_fft, PRECISION), pieces)
        total = np.zeros((len(pieces) // self.n_blocks, (self.n_blocks - 1) * hop + length))
        for b in range(self.n_blocks):
            total[:, b * hop : b * hop + length] += pieces[b :: self.n_blocks]
        return total[:, : self.n_support]

    def norms(self, atom: Floats, fineness: int, observed: Floats | None) -> Floats:
        """Return ‖δ d‖² on the grid, by phase: for all trials, or with ``observed`` for each.

        Interpolated norms would be slightly off, and would favour shifts between samples.
        """
        phases = atom[:, None, MARGIN:-MARGIN]
        if fineness > 1:
            phases = taps(fineness) @ atom.take(_neighbours(self.n_support), axis=1)
        power, n_whole = np.einsum("cpt,cpt->pt", phases, phases), 2 * self.limit + 1
        n_rows = 1 if observed is None else len(observed)
        norms = np.zeros((n_rows, fineness, padded(n_whole)), PRECISION)
        if observed is None:
            # From one position to the next, a sample enters the window and another leaves it.
            first = power[:, : self.n_times].sum(axis=1, keepdims=True)
            changes = power[:, self.n_times :] - power[:, : n_whole - 1]
            norms[..., :n_whole] = np.concatenate([first, changes], axis=1).cumsum(axis=1)
        else:
            masks = self.of_trials(observed)
            for phase, row in enumerate(power):
                norms[:, phase, :n_whole] = self.correlate_all(masks, row[None])[:, :n_whole]
        return np.maximum(norms, 0, out=norms)

    def grid(self, fineness: int) -> Floats:
        """Return the allowed shifts in samples, latest first, ``fineness`` to a sample."""
        return np.arange(self.limit * fineness, -self.limit * fineness - 1, -1.0) / fineness


def _filters(fractions: Floats) -> Floats:
    """Return the weights of the nearest positions, for points this far past one."""
    distances = fractions[:, None] - np.arange(1 - MARGIN, MARGIN + 1)
    taper = special.i0(KAISER_BETA * np.sqrt(1 - (distances / MARGIN) ** 2))
    weights = np.sinc(distances) * taper
    return weights / weights.sum(axis=-1, keepdims=True)


@cache
def taps(fineness: int) -> Floats:
    """Return a filter for each fraction of a sample."""
    return _filters(np.arange(fineness) / fineness).astype(PRECISION)


@cache
def _neighbours(n_support: int) -> Ints:
    """Return the samples under each tap, for all but the margins."""
    return np.arange(1, 2 * MARGIN + 1)[:, None] + np.arange(n_support - 2 * MARGIN)

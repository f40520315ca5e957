"""Correlations of trials with every window of every atom, directly or by FFT."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ._compile import aligned, kernel, padded
from ._types import Floats

# Measured costs, in multiply-adds of a matrix product: one complex multiply-add, and one
# n·log2(n) of an inverse transform. A formula decides, since a stopwatch is not repeatable.
PRODUCT_COST = 10.0
TRANSFORM_COST = 6.0


class Correlator(Protocol):
    """Splits the work into what depends on the trials, on the atoms, and on both."""

    def of_trials(self, trials: Floats) -> Floats: ...

    def of_atoms(self, atoms: Floats) -> Floats: ...

    def correlate(self, trials: Floats, atoms: Floats) -> Floats:
        """Combine the two into ``(n_trials, n_atoms, n_positions or more)``; ignore the rest."""
        ...


@dataclass(frozen=True)
class Direct:
    """One matrix product with the unrolled dictionary."""

    n_times: int
    step: int

    def of_trials(self, trials: Floats) -> Floats:
        return trials.reshape(len(trials), -1)

    def of_atoms(self, atoms: Floats) -> Floats:
        windows = sliding_window_view(atoms, self.n_times, axis=-1)[:, :, :: self.step]
        unrolled = np.ascontiguousarray(windows.swapaxes(1, 2))
        return unrolled.reshape(*unrolled.shape[:2], -1)

    def correlate(self, trials: Floats, atoms: Floats) -> Floats:
        products = trials @ atoms.reshape(-1, atoms.shape[-1]).T
        return products.reshape(len(trials), *atoms.shape[:2])


@dataclass(frozen=True)
class BlockFFT:
    """Short transforms of consecutive blocks, summed before one short inverse transform."""

    n_times: int
    step: int
    n_lags: int
    n_fft: int

    @property
    def block(self) -> int:
        return self.n_fft - self.n_lags + 1

    @property
    def n_blocks(self) -> int:
        return -(-self.n_times // self.block)

    def cost(self, n_channels: int) -> float:
        products = n_channels * self.n_blocks * self.n_fft / 2
        return PRODUCT_COST * products + TRANSFORM_COST * self.n_fft * np.log2(self.n_fft + 1)

    def _spectra(self, signals: Floats, length: int) -> Floats:
        """Return ``(n_signals, n_channels * n_blocks, 2, n_bins)``: real and imaginary rows."""
        blocks = np.zeros((*signals.shape[:2], self.n_blocks, self.n_fft), signals.dtype)
        for b in range(self.n_blocks):
            part = signals[..., b * self.block : b * self.block + length]
            blocks[:, :, b, : part.shape[-1]] = part
        spectra = fft.rfft(blocks.reshape(len(signals), -1, self.n_fft))
        n_bins = spectra.shape[-1]
        planar = aligned((*spectra.shape[:2], 2, padded(n_bins)), signals.dtype)
        planar[..., n_bins:] = 0.0
        planar[..., 0, :n_bins], planar[..., 1, :n_bins] = spectra.real, spectra.imag
        return planar

    def of_trials(self, trials: Floats) -> Floats:
        return self._spectra(trials, self.block)

    def of_atoms(self, atoms: Floats) -> Floats:
        return self._spectra(atoms, self.n_fft)

    def correlate(self, trials: Floats, atoms: Floats) -> Floats:
        width = trials.shape[-1]
        cross = np.empty((len(trials), len(atoms), 2 * width), trials.dtype)
        _cross_spectra(trials, atoms, cross, aligned((2, width), trials.dtype))
        lags = fft.irfft(cross.view(f"c{2 * cross.itemsize}"), self.n_fft)
        return lags if self.step == 1 else lags[..., : self.n_lags : self.step].copy()


@kernel
def _cross_spectra(trials: Floats, atoms: Floats, cross: Floats, scratch: Floats) -> None:
    """Sum conj(trial) × atom over the blocks, into interleaved real and imaginary parts."""
    n_trials, n_blocks, _, n_bins = trials.shape
    real, imag = scratch[0], scratch[1]
    for j in range(n_trials):
        for k in range(len(atoms)):
            for f in range(n_bins):
                real[f] = imag[f] = 0.0
            for b in range(n_blocks):
                for f in range(n_bins):
                    x_real, x_imag = trials[j, b, 0, f], trials[j, b, 1, f]
                    real[f] += x_real * atoms[k, b, 0, f] + x_imag * atoms[k, b, 1, f]
                    imag[f] += x_real * atoms[k, b, 1, f] - x_imag * atoms[k, b, 0, f]
            for f in range(n_bins):
                cross[j, k, 2 * f], cross[j, k, 2 * f + 1] = real[f], imag[f]


def fastest_correlator(n_channels: int, n_times: int, n_lags: int, step: int) -> Correlator:
    """Choose the method, and the transform's length, with the lowest estimated cost."""
    whole = n_times + n_lags - 1
    # Below 1.5 times the lags, the trials' spectra would take over three times their memory.
    lengths = {
        fft.next_fast_len(min(int(factor * max(n_lags, 64)), whole), real=True)
        for factor in (1.5, 1.65, 1.8, 2, 2.5, 3, 4, 6, 8)
    }
    candidates = [BlockFFT(n_times, step, n_lags, n_fft) for n_fft in sorted(lengths)]
    best = min(candidates, key=lambda candidate: candidate.cost(n_channels))
    direct_cost = n_channels * n_times * -(-n_lags // step)
    return Direct(n_times, step) if direct_cost <= best.cost(n_channels) else best

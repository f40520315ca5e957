"""Correlations of trials with every window of every atom, directly or by FFT."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._kernels.fft import block_spectra, correlate_blocks, fast_length, tools
from .._kernels.scratch import Scratch
from .._util.types import Floats

# Measured costs, in multiply-adds of a matrix product: one complex multiply-add, and one
# n·log2(n) of an inverse transform. A formula decides, since a stopwatch is not repeatable.
PRODUCT_COST = 7.0
TRANSFORM_COST = 2.5


class Correlator(Protocol):
    """Splits the work into what depends on the trials, on the atoms, and on both."""

    def of_trials(self, trials: Floats) -> Floats: ...

    def of_atoms(self, atoms: Floats) -> Floats: ...

    def correlate(self, trials: Floats, atoms: Floats, scratch: Scratch) -> Floats:
        """Combine the two into ``(n_trials, n_atoms, n_positions)``."""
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

    def correlate(self, trials: Floats, atoms: Floats, scratch: Scratch) -> Floats:
        products = scratch.take("lags", (len(trials), *atoms.shape[:2]), trials.dtype)
        unrolled = atoms.reshape(-1, atoms.shape[-1])
        np.matmul(trials, unrolled.T, out=products.reshape(len(trials), -1))
        return products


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
        return PRODUCT_COST * products + TRANSFORM_COST * self.n_fft * np.log2(self.n_fft)

    def _spectra(self, signals: Floats, length: int) -> Floats:
        spectra = block_spectra(signals, self.n_fft, self.n_blocks, self.block, length)
        return spectra.reshape(len(signals), -1, self.n_fft)

    def of_trials(self, trials: Floats) -> Floats:
        return self._spectra(trials, self.block)

    def of_atoms(self, atoms: Floats) -> Floats:
        return self._spectra(atoms, self.n_fft)

    def correlate(self, trials: Floats, atoms: Floats, scratch: Scratch) -> Floats:
        real, n_positions = trials.dtype, -(-self.n_lags // self.step)
        lags = scratch.take("lags", (len(trials), len(atoms), n_positions), real)
        correlate_blocks(trials, atoms, self.step, *tools(self.n_fft, real), lags)
        return lags


def fastest_correlator(n_channels: int, n_times: int, n_lags: int, step: int) -> Correlator:
    """Choose the method, and the transform's length, with the lowest estimated cost."""
    whole = n_times + n_lags - 1
    # Below 1.5 times the lags, the trials' spectra would take over three times their memory.
    shortest = fast_length(min(3 * n_lags // 2, whole))
    candidates = [BlockFFT(n_times, step, n_lags, factor * shortest) for factor in (1, 2, 4, 8)]
    best = min(candidates, key=lambda candidate: candidate.cost(n_channels))
    direct_cost = n_channels * n_times * -(-n_lags // step)
    return Direct(n_times, step) if direct_cost <= best.cost(n_channels) else best

"""Denoising an atom's estimate, whose noise is white with unit variance."""

from functools import cache

import numpy as np
from scipy import fft

from .._util.types import Complexes, Floats, Ints

OVERLAP = 4
SHORTEST_WINDOW = 8
# A coefficient survives where the power around it exceeds the noise by this factor.
THRESHOLD = 3.0
# Nats per dimension for saying where in time and frequency the atom lies.
PLACEMENT_COST = 1.5


def window_lengths(n_times: int) -> list[int]:
    return [
        SHORTEST_WINDOW * 2**i for i in range(12) if i == 0 or SHORTEST_WINDOW * 2**i <= n_times
    ]


@cache
def _frames(n_times: int, length: int) -> tuple[Ints, Floats]:
    """Return the samples under each window, and the windows, which form a tight frame."""
    hop = length // OVERLAP
    samples = np.arange(hop - length, n_times, hop)[:, None] + np.arange(length)
    hann = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    inside = (samples >= 0) & (samples < n_times)
    return samples.clip(0, n_times - 1), inside * hann / np.linalg.norm(hann)


def analyse(signals: Floats, length: int) -> Complexes:
    """Return the short-time transform, in which white noise keeps its variance."""
    samples, windows = _frames(signals.shape[-1], length)
    pieces = signals.take(samples, axis=-1)
    pieces *= windows.astype(signals.dtype, copy=False)
    # NumPy's transform starts sooner, and SciPy's is quicker on many rows.
    return np.fft.rfft(pieces) if signals.ndim == 1 else fft.rfft(pieces)


def frame_element(n_times: int, length: int, when: int, frequency: int) -> Floats:
    """Return what gives one coefficient's real and imaginary parts, as ``(n_times, 2)``."""
    samples, windows = _frames(n_times, length)
    angles = -2 * np.pi * frequency * np.arange(length) / length
    parts = [
        np.bincount(samples[when], windows[when] * f(angles), n_times) for f in (np.cos, np.sin)
    ]
    return np.array(parts, np.float32).T


def synthesise(coefficients: Complexes, length: int, n_times: int) -> Floats:
    samples, windows = _frames(n_times, length)
    pieces = np.fft.irfft(coefficients, length) * windows
    return np.bincount(samples.ravel(), pieces.ravel(), n_times) * float(length // OVERLAP)


@cache
def _neighbours(length: int) -> tuple[Ints, Ints]:
    """Return the cells before and after each, reflected at the ends."""
    return np.r_[1, : length - 1], np.r_[1:length, length - 2]


def local_mean(power: Floats) -> Floats:
    """Average each cell of a time-frequency map with its neighbours."""
    for axis, length in enumerate(power.shape):
        before, after = _neighbours(length)
        power = power.take(before, axis) + power + power.take(after, axis)
    return power / 9


def _shrink_waveform(waveform: Floats, length: int) -> tuple[Floats, float]:
    coefficients = analyse(waveform, length)
    power = np.maximum(local_mean((coefficients * coefficients.conj()).real), THRESHOLD).ravel()
    gains = 1 - np.square(THRESHOLD / power)
    cost = (gains @ np.log(power) / 2 + PLACEMENT_COST * gains.sum()) * 2 / OVERLAP
    coefficients *= gains.reshape(coefficients.shape)
    return synthesise(coefficients, length, len(waveform)), float(cost)


def shrink(estimate: Floats, lengths: list[int]) -> tuple[Floats, float, int]:
    """Return the denoised ``(n_channels, n_times)``, its cost in nats, and the best window.

    Channels are reduced to the spatial patterns that stand above the noise, at least one.
    """
    n_channels, n_times = estimate.shape
    patterns, cost_of_patterns = np.ones((1, 1)), 0.0
    if n_channels > 1:
        energies, patterns = np.linalg.eigh(estimate @ estimate.T)
        kept = energies >= min((np.sqrt(n_channels) + np.sqrt(n_times)) ** 2, energies[-1])
        patterns = patterns[:, kept]
        signal = np.maximum(energies[kept] - n_times, 0)
        cost_of_patterns = (n_channels - 1) / 2 * np.sum(1 + np.log1p(signal / n_channels))
    waveforms = patterns.T @ estimate

    def attempt(length: int) -> tuple[float, Floats, float, int]:
        shrunk, costs = zip(*(_shrink_waveform(w, length) for w in waveforms), strict=True)
        misfit = np.sum((waveforms - shrunk) ** 2) / 2
        return (
            misfit + sum(costs),
            patterns @ np.array(shrunk),
            sum(costs) + cost_of_patterns,
            length,
        )

    return min(map(attempt, lengths), key=lambda result: result[0])[1:]

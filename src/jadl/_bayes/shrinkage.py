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
    return fft.rfft(signals.take(samples, axis=-1) * windows)


def synthesise(coefficients: Complexes, length: int, n_times: int) -> Floats:
    samples, windows = _frames(n_times, length)
    pieces = fft.irfft(coefficients, length) * windows
    return np.bincount(samples.ravel(), pieces.ravel(), n_times).astype(float) * (length // OVERLAP)


def local_mean(power: Floats) -> Floats:
    """Average each cell of a time-frequency map with its neighbours."""
    for _ in range(2):
        wide = np.concatenate([power[1:2], power, power[-2:-1]])
        power = ((wide[:-2] + wide[1:-1] + wide[2:]) / 3).T
    return power


def _shrink_waveform(waveform: Floats, length: int) -> tuple[Floats, float]:
    coefficients = analyse(waveform, length)
    power = np.maximum(local_mean(np.abs(coefficients) ** 2), THRESHOLD)
    gains = 1 - (THRESHOLD / power) ** 2
    cost = np.sum(gains * (np.log(power) / 2 + PLACEMENT_COST)) * 2 / OVERLAP
    return synthesise(gains * coefficients, length, len(waveform)), float(cost)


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

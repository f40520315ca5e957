"""Denoising an atom's estimate, whose noise is white with unit variance."""

from functools import cache

import numpy as np
from scipy import fft

from ...._util.types import Floats, Ints

OVERLAP = 4
LONGEST_BY_MATRIX = 64  # longer windows are quicker by a fast transform
# A coefficient survives where the power around it exceeds the noise by this factor.
THRESHOLD = 3.0
# Nats per dimension for saying where in time and frequency the atom lies.
PLACEMENT_COST = 1.5


def window_lengths(n_times: int) -> list[int]:
    return [2**i for i in range(3, 15) if i == 3 or 2**i <= n_times]


@cache
def _frames(n_times: int, length: int) -> tuple[Ints, Floats]:
    """Return the samples under each window, and the windows, which form a tight frame."""
    hop = length // OVERLAP
    samples = np.arange(hop - length, n_times, hop)[:, None] + np.arange(length)
    hann = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    inside = (samples >= 0) & (samples < n_times)
    return samples.clip(0, n_times - 1), inside * hann / np.linalg.norm(hann)


@cache
def _fourier(length: int, dtype: np.dtype[np.floating]) -> tuple[Floats, Floats]:
    """Return the matrices of the transform and its inverse, on real and imaginary parts in turn."""
    forward = fft.rfft(np.eye(length)).view(float)
    backward = fft.irfft(np.eye(length + 2).view(complex))
    return forward.astype(dtype), backward.astype(dtype)


def analyse(signals: Floats, length: int) -> Floats:
    """Return the short-time transform, in which white noise keeps its variance.

    It is ``(..., n_windows, n_frequencies, 2)``, with the real and imaginary parts last.
    """
    samples, windows = _frames(signals.shape[-1], length)
    pieces = signals.take(samples, axis=-1)
    pieces *= windows.astype(signals.dtype, copy=False)
    if length > LONGEST_BY_MATRIX:
        parts = fft.rfft(pieces).view(signals.dtype)
    else:
        parts = pieces.reshape(-1, length) @ _fourier(length, signals.dtype)[0]
    return parts.reshape(*pieces.shape[:-1], -1, 2)


def frame_element(n_times: int, length: int, when: int, frequency: int) -> Floats:
    """Return what gives one coefficient's real and imaginary parts, as ``(n_times, 2)``."""
    samples, windows = _frames(n_times, length)
    angles = -2 * np.pi * frequency * np.arange(length) / length
    parts = [
        np.bincount(samples[when], windows[when] * f(angles), n_times) for f in (np.cos, np.sin)
    ]
    return np.array(parts, np.float32).T


def synthesise(parts: Floats, length: int, n_times: int) -> Floats:
    (samples, windows), rows = _frames(n_times, length), parts.reshape(len(parts), -1)
    if length > LONGEST_BY_MATRIX:
        pieces = fft.irfft(rows.view(complex))
    else:
        pieces = rows @ _fourier(length, rows.dtype)[1]
    pieces *= windows
    return np.bincount(samples.ravel(), pieces.ravel(), n_times) * float(length // OVERLAP)


@cache
def _neighbours(shape: tuple[int, ...]) -> list[tuple[Ints, Ints]]:
    """Return the cells before and after each along each axis, reflected at the ends."""
    cells = np.pad(np.arange(np.prod(shape)).reshape(shape), 1, mode="reflect")
    sides = (cells[:-2, 1:-1], cells[2:, 1:-1]), (cells[1:-1, :-2], cells[1:-1, 2:])
    return [(before.copy(), after.copy()) for before, after in sides]


def local_mean(power: Floats) -> Floats:
    """Average each cell of a time-frequency map with its neighbours."""
    for before, after in _neighbours(power.shape):
        power = power.take(before) + power + power.take(after)
    return power / 9


def _shrink_waveform(waveform: Floats, length: int) -> tuple[Floats, float]:
    parts = analyse(waveform, length)
    squares = np.square(parts)
    power = np.maximum(local_mean(squares[..., 0] + squares[..., 1]), THRESHOLD).ravel()
    gains = 1 - np.square(THRESHOLD / power)
    cost = (gains @ np.log(power) / 2 + PLACEMENT_COST * gains.sum()) * 2 / OVERLAP
    parts *= gains.repeat(2).reshape(parts.shape)
    return synthesise(parts, length, len(waveform)), float(cost)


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
        rows, costs = zip(*(_shrink_waveform(w, length) for w in waveforms), strict=True)
        errors = waveforms - (shrunk := np.array(rows))
        return np.vdot(errors, errors) / 2 + sum(costs), shrunk, sum(costs), length

    _, shrunk, cost, length = min(map(attempt, lengths), key=lambda result: result[0])
    return patterns @ shrunk, cost + cost_of_patterns, length

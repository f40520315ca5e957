"""Correlation and convolution by fast transforms that stay in the first-level cache.

A real signal of 2n samples is read as n complex ones, its first half the real parts and its
second half the imaginary parts. That is its polynomial modulo zⁿ − i. Each stage of the transform
splits every factor zᵐ − w² into z^(m/2) ∓ w, until the values at n roots remain. Their product
gives a correlation that wraps around with a change of sign, and no lag that wraps is used.

All stages have the same geometry (Pease's), so all of them fill whole lanes, and nothing needs to
be reordered. The transforms of NumPy and SciPy take several times as long at these lengths.
"""

from functools import cache

import numpy as np

from .._util.types import Floats, Ints
from .compile import inlined, kernel
from .lanes import load, load_pairs, n_lanes, padded, store, store_pairs, zeros
from .scratch import Scratch, aligned

# A stage reads four quarters of the signal, each of whole lanes. Lengths are powers of two.
SHORTEST = 4 * padded(1)
_WORK = Scratch()


def fast_length(n_samples: int) -> int:
    """Return the length of the shortest transform that holds this many samples."""
    return max(1 << (n_samples - 1).bit_length(), SHORTEST)


@cache
def _twiddles(n_fft: int, dtype: np.dtype[np.floating]) -> Floats:
    """Return the w of every butterfly, as ``(n_stages, 2, n_fft / 4)`` cosines and sines."""
    n_butterflies = n_fft // 4
    angles, stages = np.full(n_butterflies, np.pi / 4), []
    for _ in range(n_butterflies.bit_length()):
        stages.append([np.cos(angles), np.sin(angles)])
        angles = np.column_stack([angles, angles + np.pi]).ravel()[:n_butterflies] / 2
    table = aligned((len(stages), 2, n_butterflies), dtype)
    table[:] = stages
    return table


def tools(n_fft: int, dtype: np.dtype[np.floating]) -> tuple[Floats, Floats]:
    """Return the kernels' ``turns``, and this thread's ``work``."""
    return _twiddles(n_fft, dtype), _WORK.once(aligned, (2, n_fft), dtype)


@cache
def _frequencies(n_fft: int) -> tuple[Floats, Ints]:
    """Return a spectrum's frequencies in ascending order, and where it holds each."""
    cos, sin = _twiddles(n_fft, np.dtype(float))[-1]
    roots = np.outer(cos + 1j * sin, [1, -1]).ravel()
    frequencies = np.abs(np.angle(roots)) / (2 * np.pi)
    return np.sort(frequencies), frequencies.argsort()


def total_power(scales: Floats, spectra: Floats, frequencies: Floats) -> Floats:
    """Return the weighted sum of squared magnitudes at any frequencies, in cycles per sample."""
    squares = (scales.astype(spectra.dtype) @ np.square(spectra)).reshape(2, -1).sum(axis=0)
    known, order = _frequencies(spectra.shape[-1])
    return np.interp(frequencies, known, squares[order])


@inlined
def _forward(work: Floats, turns: Floats) -> int:
    """Transform row 0 of ``work``, back and forth between its two rows. Return the result's."""
    n_stages, _, quarter = turns.shape
    for stage in range(n_stages):
        old, new = stage % 2, 1 - stage % 2
        for i in range(0, quarter, n_lanes(work)):
            a_real, a_imag = load(work, (old, i)), load(work, (old, 2 * quarter + i))
            b_real, b_imag = load(work, (old, quarter + i)), load(work, (old, 3 * quarter + i))
            cos, sin = load(turns, (stage, 0, i)), load(turns, (stage, 1, i))
            real, imag = cos * b_real - sin * b_imag, cos * b_imag + sin * b_real
            store_pairs(work, (new, 2 * i), a_real + real, a_real - real)
            store_pairs(work, (new, 2 * quarter + 2 * i), a_imag + imag, a_imag - imag)
    return n_stages % 2


@inlined
def _backward(work: Floats, turns: Floats) -> int:
    """Undo `_forward`, but for a factor of n."""
    n_stages, _, quarter = turns.shape
    for done in range(n_stages):
        stage, old, new = n_stages - 1 - done, done % 2, 1 - done % 2
        for i in range(0, quarter, n_lanes(work)):
            a_real, b_real = load_pairs(work, (old, 2 * i))
            store(work, (new, i), a_real + b_real)
            real = a_real - b_real
            a_imag, b_imag = load_pairs(work, (old, 2 * quarter + 2 * i))
            store(work, (new, 2 * quarter + i), a_imag + b_imag)
            imag = a_imag - b_imag
            cos, sin = load(turns, (stage, 0, i)), load(turns, (stage, 1, i))
            store(work, (new, quarter + i), cos * real + sin * imag)
            store(work, (new, 3 * quarter + i), cos * imag - sin * real)
    return n_stages % 2


def block_spectra(signals: Floats, n_fft: int, n_blocks: int, hop: int, length: int) -> Floats:
    """Transform blocks of this length, one every ``hop`` samples, padded with zeros.

    The result is ``(n_signals, n_channels, n_blocks, n_fft)``, in the signals' precision.
    """
    real = signals.dtype
    spectra = aligned((*signals.shape[:2], n_blocks, n_fft), real)
    _transform_blocks(np.ascontiguousarray(signals), hop, length, *tools(n_fft, real), spectra)
    return spectra


@kernel
def _transform_blocks(
    signals: Floats, hop: int, length: int, turns: Floats, work: Floats, spectra: Floats
) -> None:
    n_signals, n_channels, n_blocks, n_fft = spectra.shape
    for j in range(n_signals):
        for c in range(n_channels):
            for b in range(n_blocks):
                block = signals[j, c, b * hop : b * hop + length]
                for t in range(0, n_fft, n_lanes(work)):
                    store(work, (0, t), zeros(work))
                for t in range(len(block)):
                    work[0, t] = block[t]
                row = _forward(work, turns)
                for t in range(0, n_fft, n_lanes(work)):
                    store(spectra, (j, c, b, t), load(work, (row, t)))


@kernel
def correlate_blocks(
    trials: Floats, atoms: Floats, step: int, turns: Floats, work: Floats, lags: Floats
) -> None:
    """Sum conj(trial) × atom over all blocks, transform back, and keep every ``step``-th lag.

    The spectra are ``(n_signals, n_blocks, n_fft)``, and ``lags`` is ``(n_trials, n_atoms, ...)``.
    """
    n_trials, n_blocks, n_fft = trials.shape
    n = n_fft // 2
    for j in range(n_trials):
        for k in range(len(atoms)):
            for f in range(0, n, n_lanes(work)):
                real = imag = zeros(work)
                for b in range(n_blocks):
                    x_real, x_imag = load(trials, (j, b, f)), load(trials, (j, b, n + f))
                    d_real, d_imag = load(atoms, (k, b, f)), load(atoms, (k, b, n + f))
                    real += x_real * d_real + x_imag * d_imag
                    imag += x_real * d_imag - x_imag * d_real
                store(work, (0, f), real * (1 / n))
                store(work, (0, n + f), imag * (1 / n))
            found = work[_backward(work, turns)]
            if step == 1:  # a known stride vectorises
                for i in range(lags.shape[2]):
                    lags[j, k, i] = found[i]
            else:
                for i in range(lags.shape[2]):
                    lags[j, k, i] = found[i * step]


@kernel
def sum_convolutions(
    scales: Floats, filters: Floats, trials: Floats, turns: Floats, work: Floats, sums: Floats
) -> None:
    """Sum scale × filter × trial over the trials, each with a filter of its own; transform back.

    ``trials`` is ``(n_trials, n_channels, n_fft)``, and ``sums`` is ``(n_channels, ...)``.
    """
    n_trials, n_channels, n_fft = trials.shape
    n = n_fft // 2
    for c in range(n_channels):
        for f in range(0, n_fft, n_lanes(work)):
            store(work, (0, f), zeros(work))
        for j in range(n_trials):
            for f in range(0, n, n_lanes(work)):
                x_real, x_imag = load(trials, (j, c, f)), load(trials, (j, c, n + f))
                w_real, w_imag = load(filters, (j, f)), load(filters, (j, n + f))
                real, imag = x_real * w_real - x_imag * w_imag, x_real * w_imag + x_imag * w_real
                store(work, (0, f), load(work, (0, f)) + scales[j] * real)
                store(work, (0, n + f), load(work, (0, n + f)) + scales[j] * imag)
        found = work[_backward(work, turns)]
        for t in range(sums.shape[1]):
            sums[c, t] = found[t] / n

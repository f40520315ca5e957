"""Single-waveform methods: the plain average, peak picking, and Woody's adaptive filter."""

import numpy as np
from scipy import signal

from jadl._operators.realign import realign
from jadl._util.types import Floats
from jadl.io._prepare import bandpass

from ..simulation.metrics import Decomposition

MAX_ITERATIONS = 50


def _decomposition(trials: Floats, shifts: Floats, sfreq: float) -> Decomposition:
    """Average the realigned trials, and fit that waveform to each at its shift."""
    template = np.ma.masked_invalid(realign(trials, shifts, fill=np.nan)).mean(axis=0).filled(0)
    template /= np.linalg.norm(template)
    moved = realign(np.tile(template, (len(trials), 1)), -shifts, fill=0.0)
    amplitudes = np.sum(moved * trials, axis=1, keepdims=True)
    return Decomposition(template[None], amplitudes, amplitudes * moved, shifts[:, None] / sfreq)


def average(trials: Floats) -> Decomposition:
    mean = trials.mean(axis=0, keepdims=True)
    norm, n = np.linalg.norm(mean), len(trials)
    return Decomposition(
        mean / norm, np.full((n, 1), norm), mean.repeat(n, axis=0), np.zeros((n, 1))
    )


def peak_picking(trials: Floats, sfreq: float, max_shift: float, lowpass: float) -> Decomposition:
    """Find each low-passed trial's extreme within ``max_shift`` of the average's."""
    smooth = bandpass(trials, sfreq, (0, lowpass))
    mean = smooth.mean(axis=0)
    centre = np.abs(mean).argmax()
    near = np.flatnonzero(np.abs(np.arange(len(mean)) - centre) <= round(max_shift * sfreq))
    peaks = near[np.argmax(np.sign(mean[centre]) * smooth[:, near], axis=1)]
    return _decomposition(trials, (peaks - centre).astype(float), sfreq)


def woody(trials: Floats, sfreq: float, max_shift: float, lowpass: float = 0.0) -> Decomposition:
    """Alternate between averaging and aligning each trial to the average (Woody, 1967)."""
    smooth = bandpass(trials, sfreq, (0, lowpass))
    reach, n_times = round(max_shift * sfreq), trials.shape[1]
    shifts = np.zeros(len(trials))
    for _ in range(MAX_ITERATIONS):
        template = realign(smooth, shifts, fill=0.0).mean(axis=0)
        lags = signal.fftconvolve(smooth, template[None, ::-1], axes=1)
        previous, shifts = (
            shifts,
            lags[:, n_times - 1 - reach : n_times + reach].argmax(axis=1) - float(reach),
        )
        if np.array_equal(shifts, previous):
            break
    return _decomposition(trials, shifts, sfreq)

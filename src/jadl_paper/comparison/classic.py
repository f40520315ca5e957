"""Single-waveform methods: the plain average, peak picking, and Woody's adaptive filter."""

import numpy as np

from jadl import classic, realign
from jadl.io import prepare

from ..common.types import Floats
from ..simulation.metrics import Decomposition


def _decomposition(trials: Floats, shifts: Floats, sfreq: float) -> Decomposition:
    """Average the realigned trials, and fit that waveform to each at its shift."""
    template = np.ma.masked_invalid(realign(trials, shifts, fill=np.nan)).mean(axis=0).filled(0)
    template /= np.linalg.norm(template)
    moved = realign(np.tile(template, (len(trials), 1)), -shifts, fill=0.0)
    amplitudes = np.sum(moved * trials, axis=1, keepdims=True)
    return Decomposition(template[None], amplitudes, amplitudes * moved, shifts[:, None] / sfreq)


def _smoothed(trials: Floats, sfreq: float, lowpass: float) -> tuple[Floats, Floats]:
    recording = prepare(trials, sfreq=sfreq, band=(0, lowpass), detrend=False)
    return recording.trials, recording.times


def average(trials: Floats) -> Decomposition:
    mean = trials.mean(axis=0, keepdims=True)
    norm, n = np.linalg.norm(mean), len(trials)
    return Decomposition(
        mean / norm, np.full((n, 1), norm), mean.repeat(n, axis=0), np.zeros((n, 1))
    )


def peak_picking(trials: Floats, sfreq: float, max_shift: float, lowpass: float) -> Decomposition:
    """Find each low-passed trial's extreme within ``max_shift`` of the average's."""
    smooth, times = _smoothed(trials, sfreq, lowpass)
    centre, reach = times[np.abs(smooth.mean(axis=0)).argmax()], round(max_shift * sfreq) / sfreq
    peaks = classic.peak_latency(smooth, times, (centre - reach, centre + reach))
    return _decomposition(trials, np.rint((peaks - centre) * sfreq), sfreq)


def woody(trials: Floats, sfreq: float, max_shift: float, lowpass: float = 0.0) -> Decomposition:
    latencies = classic.woody(*_smoothed(trials, sfreq, lowpass), max_shift=max_shift)
    return _decomposition(trials, np.rint(latencies * sfreq), sfreq)

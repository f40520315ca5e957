"""Interference from the mains.

It repeats in every trial with a phase of its own, so an atom would take it up, and that atom's
latencies would then follow the mains and not the response.
"""

import numpy as np
from scipy import fft

from .._util.gaps import interpolate_gaps
from .._util.types import Floats

MAINS_HZ = (50.0, 60.0)
HARMONICS = 4
# A line stands this much above the spectrum two to four bins away, plus a margin for chance.
PROMINENCE = 1.5
MIN_CYCLES = 10
HALF_WIDTH_HZ = 4.0


def _waves(frequencies: Floats, n_times: int) -> Floats:
    phases = 2 * np.pi * np.outer(np.arange(n_times), frequencies)
    return np.hstack([np.cos(phases), np.sin(phases)])


def find_lines(trials: Floats, sfreq: float | None) -> Floats:
    """Return the mains frequencies, in cycles per sample, at which the trials have a line."""
    n_times = trials.shape[-1]
    tapered = trials * np.hanning(n_times)
    tapered[np.isnan(tapered)] = 0
    lines = []
    for frequency in np.unique(np.outer(MAINS_HZ, np.arange(1, HARMONICS + 1))) / (sfreq or 1e-9):
        if MIN_CYCLES / n_times <= frequency < 0.5:
            near = frequency + np.array([0, -3, -2, 2, 3]) / n_times
            power = (
                np.mean((tapered @ _waves(near, n_times)) ** 2, axis=(0, 1)).reshape(2, -1).sum(0)
            )
            if power[0] > (PROMINENCE + 3 / np.sqrt(len(trials))) * np.median(power[1:]):
                lines.append(frequency)
    return np.array(lines)


def remove_lines(trials: Floats, frequencies: Floats, sfreq: float | None) -> Floats:
    """Empty the band around each line, which drift and splices make wider than one bin."""
    if len(frequencies) == 0 or sfreq is None:
        return trials
    n_times = trials.shape[-1]
    distances = np.abs(np.arange(n_times)[:, None] / (2 * n_times) - frequencies).min(axis=1)
    kept = distances > max(HALF_WIDTH_HZ / sfreq, 2 / n_times)
    # Steady sinusoids go first, since the band filter would leave their ends behind.
    waves, cleaned = np.linalg.qr(_waves(frequencies, n_times))[0], interpolate_gaps(trials)
    cleaned = fft.idct(fft.dct(cleaned - cleaned @ waves @ waves.T) * kept)
    return np.where(np.isnan(trials), np.nan, cleaned)

"""Trials of one channel in which the whole response changes, as real ones do."""

import mne
import numpy as np
import pandas as pd
from scipy import signal

SFREQ = 128
TIMES = np.arange(-26, 102) / SFREQ
DIP, DIFFERENCE = ("N1", 0.1, 0.2, "Cz", "-"), ("N4", 0.3, 0.5, "Cz", "-")


def bump(times, peak, width):
    return np.exp(-0.5 * ((times - peak) / width) ** 2)


def trials(rng, second, delay=0.0, gain=1.0, jitter=0.0, added=None, scatter=0.008):
    """Return microvolts. ``second`` says how much of each change a trial gets."""
    second = np.asarray(second, float)[:, None]
    shifts = delay * second + jitter * second * rng.normal(size=second.shape)
    times = TIMES - shifts - rng.normal(0, scatter)
    response = 5 * bump(times, 0.095, 0.018) - 7 * bump(times, 0.15, 0.018)
    response = (response + 6 * bump(times, 0.24, 0.04)) * rng.lognormal(0, 0.2) * gain**second
    noise = signal.lfilter([1], [1, -0.8], rng.normal(0, 2, (len(second), len(TIMES))))
    return response + noise + (0 if added is None else second * added)


def epochs(microvolts, **columns):
    info, metadata = mne.create_info(["Cz"], SFREQ, "eeg"), pd.DataFrame(columns)
    data = 1e-6 * microvolts[:, None]
    return mne.EpochsArray(data, info, tmin=TIMES[0], metadata=metadata, verbose="error")

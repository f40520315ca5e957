"""The conventional measures at their best, as rivals.

Those of measures.csv take the averages as they are. Here they are first smoothed and resampled,
and the area counts from the window's lowest point, so that no subject lacks one.
"""

import mne
import numpy as np
from scipy import interpolate, signal

from ..common.types import Floats
from ..config.experiments import PublishedStudy
from . import names
from .subjects import CONDITION

STEP = 0.0005  # s


def measures(average: Floats, times: Floats, study: PublishedStudy, lowpass: float) -> Floats:
    """Return those of ``names.CONVENTIONAL``, in µV and ms. Larger is positive."""
    (first, last), upright = study.window, 1e6 * average * (1 if study.polarity == "+" else -1)
    smooth = signal.sosfiltfilt(signal.butter(2, lowpass, fs=study.sfreq, output="sos"), upright)
    fine = np.arange(first, last, STEP)
    wave = interpolate.CubicSpline(times, smooth)(fine)
    peak = max(signal.find_peaks(wave)[0], key=wave.__getitem__, default=wave.argmax())
    areas = np.cumsum(wave - wave.min())
    found = {
        names.MEAN: upright[(first <= times) & (times <= last)].mean(),
        names.PEAK: wave[peak],
        names.PEAK_TIME: 1000 * fine[peak],
        names.AREA: 1000 * fine[np.argmax(areas >= areas[-1] / 2)],
    }
    return np.array([found[name] for name in names.CONVENTIONAL])


def difference(
    epochs: mne.BaseEpochs, column: str, study: PublishedStudy, lowpass: float, minuend: str = ""
) -> Floats:
    """Return the measures of the second level, in sorted order, less those of the first.

    With a ``minuend`` they are those of the difference waves, that condition less the other.
    """
    trials, labels = epochs.get_data()[:, 0], epochs.metadata[column].to_numpy(str)

    def wave(rows: np.ndarray) -> Floats:
        if not minuend:
            return trials[rows].mean(axis=0)
        holds = epochs.metadata[CONDITION].to_numpy(str) == minuend
        return trials[rows & holds].mean(axis=0) - trials[rows & ~holds].mean(axis=0)

    first, second = (
        measures(wave(labels == level), epochs.times, study, lowpass) for level in np.unique(labels)
    )
    return second - first

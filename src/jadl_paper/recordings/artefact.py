"""Recognising the LFP recording's periodic artefact."""

import numpy as np
import pandas as pd
from scipy.signal import periodogram

from ..common.types import Bools, Floats
from .epochs import Epochs

ARTEFACT_BAND_HZ = (1.0, 1.4)
SPIKE_HALF_WIDTH_S = 0.5
HARMONICS = (2, 3, 4)


def _harmonic_ratio(atoms: Floats, sides: list[Bools], sfreq: float) -> Floats:
    """Return the power at the harmonics over that at the fundamental, on the spike's two sides."""
    n_fft = 8 * atoms.shape[1]
    frequencies, power = np.fft.rfftfreq(n_fft, 1 / sfreq), np.zeros((len(atoms), n_fft // 2 + 1))
    for side in (side for side in sides if side.sum() > 1):
        power += side.sum() * periodogram(atoms[:, side], sfreq, "hann", n_fft)[1]
    in_band = (frequencies >= ARTEFACT_BAND_HZ[0]) & (frequencies <= ARTEFACT_BAND_HZ[1])
    multiples = frequencies / frequencies[in_band][power[:, in_band].argmax(axis=1), None]
    first, *others = (np.sum(power * (abs(multiples - k) <= 0.25), 1) for k in (1, *HARMONICS))
    return sum(others) / first


def describe(atoms: Floats, epochs: Epochs) -> pd.DataFrame:
    """Tell the artefact from spikes: it peaks near 1.2 Hz and lies mostly away from the spike."""
    frequencies, power = periodogram(atoms, epochs.sfreq, nfft=8 * atoms.shape[1])
    in_band = (frequencies >= ARTEFACT_BAND_HZ[0]) & (frequencies <= ARTEFACT_BAND_HZ[1])
    spike_time = epochs.times[np.abs(epochs.trials.mean(axis=0)).argmax()]
    near = np.abs(epochs.times - spike_time) <= SPIKE_HALF_WIDTH_S
    at_spike = np.sum(atoms[:, near] ** 2, axis=1) / np.sum(atoms**2, axis=1)
    sides = [~near & (epochs.times < spike_time), ~near & (epochs.times > spike_time)]
    return pd.DataFrame(
        {
            "artefact": in_band[power.argmax(axis=1)] & (at_spike < 0.5),
            "at_spike": at_spike,
            "harmonics": _harmonic_ratio(atoms, sides, epochs.sfreq),
        }
    )

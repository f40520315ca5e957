"""Recognising the LFP recording's periodic artefact."""

import numpy as np
import pandas as pd
from scipy.signal import periodogram

from ..common.types import Floats
from .epochs import Epochs

ARTEFACT_BAND_HZ = (1.0, 1.4)
SPIKE_HALF_WIDTH_S = 0.5


def describe(atoms: Floats, epochs: Epochs) -> pd.DataFrame:
    """Tell the artefact from spikes: it peaks near 1.2 Hz and lies mostly away from the spike."""
    frequencies, power = periodogram(atoms, epochs.sfreq, nfft=8 * atoms.shape[1])
    in_band = (frequencies >= ARTEFACT_BAND_HZ[0]) & (frequencies <= ARTEFACT_BAND_HZ[1])
    spike_time = epochs.times[np.abs(epochs.trials.mean(axis=0)).argmax()]
    near = np.abs(epochs.times - spike_time) <= SPIKE_HALF_WIDTH_S
    at_spike = np.sum(atoms[:, near] ** 2, axis=1) / np.sum(atoms**2, axis=1)
    return pd.DataFrame(
        {
            "artefact": in_band[power.argmax(axis=1)] & (at_spike < 0.5),
            "at_spike": at_spike,
            "in_band": power[:, in_band].sum(axis=1) / power.sum(axis=1),
        }
    )

"""Recordings of any size that are like an ERP's, for measuring time and memory."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import signal

from jadl.simulate import Wave, make_trials

SFREQ, START = 256, -0.2
P3 = ("P3", 0.3, 0.65)


def write_erp(path: Path, n_trials: int, n_channels: int, n_times: int, seed: int) -> None:
    """An early wave stands still and three move, in slow noise that neighbouring channels share."""
    rng, places = np.random.default_rng(seed), np.linspace(0, 1, n_channels)
    second = np.arange(n_trials) % 2

    def around(centres: float | np.ndarray, width: float) -> np.ndarray:
        return np.exp(-0.5 * ((places - centres) / width) ** 2)

    mixing = around(places[:, None], 0.1) / 2 + np.eye(n_channels) / 2
    white = rng.normal(0, 2e-6, (n_trials, n_channels, n_times))
    waves = [
        Wave(0.1, 0.02, 6, amplitude=6e-6, amplitude_sd=0, pattern=around(1, 0.15)),
        Wave(0.2, 0.025, amplitude=-8e-6, jitter=0.015, pattern=around(0.85, 0.1)),
        Wave(0.3, 0.04, amplitude=-8e-6, jitter=0.03, pattern=around(0.2, 0.1)),
        Wave(
            0.47, 0.06, amplitude=1e-5, delay=0.02 * second, jitter=0.04, pattern=around(0.6, 0.1)
        ),
    ]
    noise = signal.lfilter([1], [1, -0.9], mixing @ white)
    made = make_trials(waves, noise=noise, sfreq=SFREQ, start=START, random_state=rng)
    info = mne.create_info([f"E{c}" for c in range(n_channels)], SFREQ, "eeg")
    metadata = pd.DataFrame({"condition": np.where(second, "b", "a")})
    epochs = mne.EpochsArray(made.trials, info, tmin=START, metadata=metadata, verbose="error")
    epochs.save(path, verbose="error")

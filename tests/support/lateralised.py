"""Subjects with a response in both hemispheres, and a smaller one opposite to a target."""

import mne
import numpy as np
import pandas as pd
from scipy import signal

CHANNELS = ["Fz", "C3", "C4", "P7", "P8", "PO7", "PO8", "Pz", "CPz", "POz"]
TIMES = np.arange(-25, 88) / 125
N2PC = ("N2pc@-PO7/PO8", 0.18, 0.34)
REGION = ("P3@+Pz,CPz,POz", 0.35, 0.6)
BILATERAL = np.array([-0.3, 0.1, 0.1, 0.8, 0.8, 1, 1, 0.3, 0.1, 0.6])
ON_THE_LEFT = np.array([0, 0.1, 0, 0.7, 0, 1, 0, 0, 0, 0])
ON_THE_RIGHT = ON_THE_LEFT[[0, 2, 1, 4, 3, 6, 5, 7, 8, 9]]
PARIETAL = np.array([0.1, 0.3, 0.3, 0.2, 0.2, 0.2, 0.2, 1, 0.9, 0.8])


def _wave(peaks, width, pattern):
    return np.exp(-0.5 * ((TIMES - peaks[:, None, None]) / width) ** 2) * pattern[..., None]


def subject(rng, n2pc_delay=0.0, p3_delay=0.0, n_trials=120, noise=3.0, share_left=0.5):
    """The delays are those of the condition "hard". The left hemisphere's N1 is the larger."""
    hard, left = np.arange(n_trials) % 2, rng.random(n_trials) < share_left
    own = rng.normal(0, 0.01) + rng.normal(0, 0.02, (2, n_trials))
    gains = rng.lognormal(0, 0.25, 3)
    n1 = gains[0] * (-6 * BILATERAL - 1.5 * ON_THE_LEFT)
    trials = _wave(np.full(n_trials, 0.22), 0.035, n1)
    opposite = np.where(left[:, None], ON_THE_RIGHT, ON_THE_LEFT)
    trials += _wave(0.24 + n2pc_delay * hard + own[0], 0.03, -2.5 * gains[1] * opposite)
    trials += _wave(p3 := 0.45 + p3_delay * hard + 2 * own[1], 0.06, 8 * gains[2] * PARIETAL)
    slow = signal.lfilter([0.6], [1, -0.8], rng.normal(size=(*trials.shape[:2], len(TIMES) + 20)))
    trials += noise * (slow[..., 20:] + 0.5 * slow[:, :1, :19:-1])
    columns = {"task": np.where(hard, "hard", "easy"), "side": np.where(left, "left", "right")}
    metadata = pd.DataFrame(columns | {"rt": p3 + 0.1 + rng.normal(0, 0.04, n_trials)})
    info = mne.create_info(CHANNELS, 125, "eeg").set_montage("biosemi64")
    how = {"tmin": TIMES[0], "metadata": metadata, "baseline": (None, 0), "verbose": "error"}
    return mne.EpochsArray(1e-6 * trials, info, **how)


def study(seed, n_subjects=12, **options):
    rng = np.random.default_rng(seed)
    return {f"sub-{i + 1:02}": subject(rng, **options) for i in range(n_subjects)}

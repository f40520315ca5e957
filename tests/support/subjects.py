"""Subjects with the same wave, each in a version of its own."""

import mne
import numpy as np
import pandas as pd
from scipy import signal

from jadl.simulate import Wave, make_trials

CHANNELS = ["Fz", "C3", "Cz", "C4", "Pz", "O1", "O2"]
PATTERN = np.array([-0.4, 0.3, 0.6, 0.3, 1, 0.2, 0.1])
P3 = ("P3", 0.3, 0.6)


def subject(
    seed, sfreq=100, n_trials=60, microvolts=4, peak=0.45, delay=0.0, gain=1.0, wider=1.0, more=()
):
    """Return epochs and the wave's true peak times. Odd trials are of the condition "b"."""
    rng, second = np.random.default_rng(seed), np.arange(n_trials) % 2
    noise = rng.normal(0, 1e-6, (n_trials, len(CHANNELS), sfreq))
    noise = signal.lfilter([1], [1, -(0.6 ** (100 / sfreq))], noise)
    wave = Wave(
        peak + rng.normal(0, 0.01),
        0.05,
        amplitude=1e-6 * microvolts * gain**second,
        delay=delay * second,
        jitter=0.03 * wider**second,
        pattern=PATTERN + rng.normal(0, 0.05, len(PATTERN)),
    )
    made = make_trials([wave, *more], noise=noise, sfreq=sfreq, start=-0.2, random_state=rng)
    times = wave.peak + made.latencies[:, 0]
    metadata = pd.DataFrame({"condition": np.where(second, "b", "a"), "rt": 1000 * (times + 0.1)})
    info = mne.create_info(CHANNELS, sfreq, "eeg").set_montage("biosemi64")
    return mne.EpochsArray(made.trials, info, tmin=-0.2, metadata=metadata, verbose="error"), times


def saved(folder, count, **options):
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"sub-{i + 1:02}_epo.fif" for i in range(count)]
    for i, path in enumerate(paths):
        subject(i, **options)[0].save(path, overwrite=True, verbose="error")
    return paths

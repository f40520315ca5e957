"""The noise of a synthetic set: white, pink, or cut from real EEG."""

from functools import cache
from pathlib import Path

import numpy as np

from ..common.eeg_noise import eeg_file
from ..common.types import Floats
from ..config.paper import Synthetic

EEG_CHANNELS = ("Pz", "Cz", "P3", "P4", "CP1", "CP2", "POz")


@cache
def _recording(path: Path) -> tuple[Floats, float]:
    import mne

    raw = mne.io.read_raw_eeglab(path, verbose="error")
    return raw.get_data(picks=EEG_CHANNELS), raw.info["sfreq"]


def _eeg(shape: tuple[int, int], sfreq: float, rng: np.random.Generator) -> Floats:
    """Cut one channel of real EEG into pieces that do not overlap, each less its mean."""
    from scipy.signal import resample_poly

    (channels, rate), (n_trials, n_times) = _recording(eeg_file()), shape
    channel = resample_poly(channels[rng.integers(len(channels))], round(sfreq), round(rate))
    if n_trials > (most := len(channel) // n_times - 1):
        raise ValueError(f"The noise 'eeg' has only {most} trials of {n_times} samples.")
    start = rng.integers(n_times)
    pieces = channel[start : start + most * n_times].reshape(most, n_times)
    return rng.permutation(pieces - pieces.mean(axis=1, keepdims=True))[:n_trials]


def _pink(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Cut 1/f noise from a longer stretch, so that it does not wrap around."""
    spectra = np.fft.rfft(rng.standard_normal((shape[0], 4 * shape[1])))
    return np.fft.irfft(spectra / np.sqrt(np.arange(spectra.shape[1]).clip(1)))[:, : shape[1]]


def draw_noise(settings: Synthetic, rng: np.random.Generator) -> Floats:
    """Return the noise of all trials, at an arbitrary scale."""
    shape = (settings.n_trials, settings.n_times)
    if settings.noise == "eeg":
        noise = _eeg(shape, settings.sfreq, rng)
    else:
        noise = _pink(shape, rng) if settings.noise == "pink" else rng.standard_normal(shape)
    return noise * rng.lognormal(0, settings.noise_spread, (len(noise), 1))

"""Trials with a known truth, of other kinds than the paper's."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy import fft, signal

from jadl.simulate import Wave

from ..common.types import Floats
from ..config.settings import Scenario, Synthetic
from ..simulation.generator import TrialSet, generate
from .case import EEG_FILE, Case

EEG_CHANNELS = ("Pz", "Cz", "P3", "P4", "CP1", "CP2", "POz")


@cache
def _recording(path: Path) -> tuple[Floats, float]:
    import mne

    raw = mne.io.read_raw_eeglab(path, verbose="error")
    return raw.get_data(picks=EEG_CHANNELS), raw.info["sfreq"]


def _eeg(path: Path, shape: tuple[int, int], sfreq: float, rng: np.random.Generator) -> Floats:
    """Cut one channel of real EEG into pieces that do not overlap, each less its mean."""
    channels, rate = _recording(path)
    channel = signal.resample_poly(channels[rng.integers(len(channels))], round(sfreq), round(rate))
    n_trials, n_times = shape
    start = rng.integers(n_times)
    pieces = channel[start:][: (len(channel) - start) // n_times * n_times].reshape(-1, n_times)
    if len(pieces) < n_trials:
        raise ValueError(f"{path.name} holds only {len(pieces)} trials of this length.")
    return signal.detrend(rng.permutation(pieces)[:n_trials], type="constant")


def _pink(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Cut 1/f noise from a longer stretch, so that it does not wrap around."""
    spectra = fft.rfft(rng.standard_normal((shape[0], 4 * shape[1])))
    return fft.irfft(spectra / np.sqrt(np.arange(spectra.shape[1]).clip(1)))[:, : shape[1]]


def draw(scenario: Scenario, synthetic: Synthetic, seed: int, eeg: Path | None = None) -> TrialSet:
    """Generate a set. Rate and amplitudes are those of the paper's generator."""
    rng, sfreq = np.random.default_rng(seed), synthetic.sfreq
    times = np.arange(round(scenario.duration * sfreq)) / sfreq
    size = (scenario.n_trials, len(scenario.atoms))
    amplitudes = rng.normal(synthetic.amplitude_mean, synthetic.amplitude_sd, size)
    amplitudes *= rng.uniform(size=size) < scenario.presence
    standard = (
        (rng.gamma(2, size=size) - 2) / np.sqrt(2) if scenario.skewed else rng.normal(size=size)
    )
    latencies = scenario.jitter_sd * standard
    if scenario.whole_samples:
        latencies = np.rint(latencies * sfreq) / sfreq

    atoms, clean = np.zeros((size[1], len(times))), np.zeros((size[0], len(times)))
    for k, atom in enumerate(scenario.atoms):
        wave = Wave(atom.centre, atom.width, atom.frequency, atom.shape)
        waveform, shifted = wave.waveform(times), wave.waveform(times - latencies[:, [k]])
        atoms[k] = waveform / np.linalg.norm(waveform)
        clean += amplitudes[:, [k]] * shifted / np.linalg.norm(waveform)

    if scenario.noise == "eeg" and eeg is not None:
        noise = _eeg(eeg, clean.shape, sfreq, rng)
    elif scenario.noise == "eeg":
        raise ValueError(f"This scenario needs {EEG_FILE} in the folder JADL_DATA.")
    else:
        noise = (
            _pink(clean.shape, rng) if scenario.noise == "pink" else rng.normal(size=clean.shape)
        )
    noise *= rng.lognormal(0, scenario.noise_spread, (len(noise), 1))
    noise *= (np.linalg.norm(clean) or 1.0) / np.linalg.norm(noise) / np.sqrt(scenario.snr)
    latencies[amplitudes == 0] = np.nan
    return TrialSet(sfreq, atoms, amplitudes, latencies, clean, 0 * clean, noise)


def draw_case(case: Case) -> TrialSet:
    if case.scenario is None:
        return generate(case.synthetic, case.seed)
    return draw(case.scenario, case.synthetic, case.seed, case.eeg)

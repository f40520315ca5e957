"""The synthetic set of the paper's section 4.1."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..common.files import read_arrays, write_arrays
from ..common.job import run_job
from ..common.types import Floats
from ..config.settings import Events, Synthetic


@dataclass(frozen=True)
class TrialSet:
    sfreq: float
    atoms: Floats  # (n_atoms, n_times), unit norm
    amplitudes: Floats  # (n_trials, n_atoms)
    latencies: Floats  # (n_trials, n_atoms), s
    clean: Floats  # (n_trials, n_times), as are the next two
    events: Floats
    noise: Floats

    @property
    def trials(self) -> Floats:
        return self.clean + self.events + self.noise

    @classmethod
    def read(cls, path: Path) -> "TrialSet":
        return cls(**read_arrays(path))


def burst(times: Floats, width: float, frequency: float, phase: float = 0.0) -> Floats:
    """Return a cosine under a Gaussian envelope that peaks at time 0."""
    return np.exp(-0.5 * (times / width) ** 2) * np.cos(2 * np.pi * frequency * times + phase)


def generate(settings: Synthetic, seed: int) -> TrialSet:
    # With a stream for each part, sweeping one parameter leaves the other parts as they were.
    for_amplitudes, for_latencies, for_events, for_noise = np.random.default_rng(seed).spawn(4)
    times = np.arange(settings.n_times) / settings.sfreq
    shape = (settings.n_trials, len(settings.atoms))
    amplitudes = for_amplitudes.normal(settings.amplitude_mean, settings.amplitude_sd, shape)
    shifts = np.rint(for_latencies.normal(0, settings.jitter_sd * settings.sfreq, shape))
    latencies = shifts / settings.sfreq

    atoms, clean = [], np.zeros((settings.n_trials, settings.n_times))
    for k, atom in enumerate(settings.atoms):
        waveform = burst(times - atom.centre, atom.width, atom.frequency)
        shifted = burst(times - atom.centre - latencies[:, [k]], atom.width, atom.frequency)
        atoms.append(waveform / np.linalg.norm(waveform))
        clean += amplitudes[:, [k]] * shifted / np.linalg.norm(waveform)

    events = np.stack([_events(times, settings.events, for_events) for _ in clean])
    noise = for_noise.standard_normal(clean.shape)
    noise *= np.linalg.norm(clean) / np.linalg.norm(noise) / np.sqrt(settings.snr)
    return TrialSet(settings.sfreq, np.stack(atoms), amplitudes, latencies, clean, events, noise)


def _events(times: Floats, settings: Events, rng: np.random.Generator) -> Floats:
    total = np.zeros_like(times)
    for _ in range(rng.integers(settings.count.min, settings.count.max, endpoint=True)):
        ranges = (settings.width, settings.frequency, settings.norm)
        width, frequency, norm = (rng.uniform(span.min, span.max) for span in ranges)
        centre, phase = rng.uniform(0, times[-1]), rng.uniform(0, 2 * np.pi)
        event = burst(times - centre, width, frequency, phase)
        total += settings.strength * norm * event / (np.linalg.norm(event) or 1.0)
    return total


def write_set(out: Path, *, settings: Synthetic, seed: int) -> None:
    write_arrays(out, **vars(generate(settings, seed)))


if __name__ == "__main__":
    run_job(write_set)

"""Trials with a known truth: those of the paper's section 4.1, and their variations."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jadl.simulate import Wave

from ..common.files import read_arrays, write_arrays
from ..common.job import run_job
from ..common.types import Floats
from ..config.paper import AtomSettings, Events, Synthetic
from .noise import draw_noise


@dataclass(frozen=True)
class TrialSet:
    sfreq: float
    atoms: Floats  # (n_atoms, n_times), unit norm
    amplitudes: Floats  # (n_trials, n_atoms)
    latencies: Floats  # (n_trials, n_atoms), s; NaN where the atom is absent
    clean: Floats  # (n_trials, n_times), as are the next two
    events: Floats
    noise: Floats

    @property
    def trials(self) -> Floats:
        return self.clean + self.events + self.noise

    @classmethod
    def read(cls, path: Path) -> "TrialSet":
        return cls(**read_arrays(path))


def _read_samples(file: str, n_times: int) -> Floats:
    try:
        samples = np.load(Path(file).expanduser()).squeeze().astype(float, casting="same_kind")
    except (ValueError, TypeError, AttributeError, EOFError):
        raise ValueError(f"{file} should hold one array of numbers from numpy.save.") from None
    if samples.ndim != 1 or not 1 < len(samples) <= n_times:
        raise ValueError(
            f"{file} has the shape {samples.shape}; an atom is one row of 2 to {n_times} samples."
        )
    if not (np.isfinite(samples).all() and samples.any()):
        raise ValueError(f"{file} should hold finite numbers that are not all zero.")
    return samples


def _waveform(atom: AtomSettings, settings: Synthetic) -> tuple[Callable[[Floats], Floats], float]:
    """Return the atom as a function of the time from its centre, and that centre."""
    if atom.file is None:
        assert atom.width and atom.centre is not None
        return Wave(0, atom.width, atom.frequency, atom.shape).waveform, atom.centre

    from scipy.interpolate import CubicSpline

    samples, sfreq = np.pad(_read_samples(atom.file, settings.n_times), 1), settings.sfreq
    times = (np.arange(len(samples)) - len(samples) // 2) / sfreq
    spline = CubicSpline(times, samples, extrapolate=False)
    middle = settings.n_times // 2 if atom.centre is None else round(atom.centre * sfreq)
    return lambda t: np.nan_to_num(spline(t)), middle / sfreq


def _latencies(settings: Synthetic, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    standard = (
        (rng.gamma(2, size=shape) - 2) / 2**0.5 if settings.skewed else rng.normal(size=shape)
    )
    shifts = settings.jitter_sd * settings.sfreq * standard
    return (np.rint(shifts) if settings.whole_samples else shifts) / settings.sfreq


def generate(settings: Synthetic, seed: int) -> TrialSet:
    """Without atoms, the set is noise alone."""
    # With a stream for each part, sweeping one parameter leaves the other parts as they were.
    for_amplitudes, for_latencies, for_events, for_noise = np.random.default_rng(seed).spawn(4)
    times = np.arange(settings.n_times) / settings.sfreq
    shape = (settings.n_trials, len(settings.atoms))
    amplitudes = for_amplitudes.normal(settings.amplitude_mean, settings.amplitude_sd, shape)
    amplitudes *= for_amplitudes.uniform(size=shape) < settings.presence
    latencies = _latencies(settings, shape, for_latencies)

    atoms, clean = np.zeros((shape[1], len(times))), np.zeros((shape[0], len(times)))
    for k, atom in enumerate(settings.atoms):
        waveform, centre = _waveform(atom, settings)
        if not (norm := np.linalg.norm(waveform(times - centre))):
            raise ValueError(f"Atom {k} of the generator is zero at every sample of the trial.")
        atoms[k] = waveform(times - centre) / norm
        clean += amplitudes[:, [k]] * waveform(times - centre - latencies[:, [k]]) / norm
    latencies[amplitudes == 0] = np.nan

    events = np.stack([_events(times, settings.events, for_events) for _ in clean])
    noise = draw_noise(settings, for_noise)
    noise *= (np.linalg.norm(clean) or 1.0) / np.linalg.norm(noise) / np.sqrt(settings.snr)
    return TrialSet(settings.sfreq, atoms, amplitudes, latencies, clean, events, noise)


def _events(times: Floats, settings: Events, rng: np.random.Generator) -> Floats:
    total = np.zeros_like(times)
    for _ in range(rng.integers(settings.count.min, settings.count.max, endpoint=True)):
        ranges = (settings.width, settings.frequency, settings.norm)
        width, frequency, norm = (rng.uniform(span.min, span.max) for span in ranges)
        centre, phase = rng.uniform(0, times[-1]), rng.uniform(0, 2 * np.pi)
        t = times - centre
        event = np.exp(-0.5 * (t / width) ** 2) * np.cos(2 * np.pi * frequency * t + phase)
        total += settings.strength * norm * event / (np.linalg.norm(event) or 1.0)
    return total


def write_set(out: Path, *, settings: Synthetic, seed: int) -> None:
    write_arrays(out, **vars(generate(settings, seed)))


if __name__ == "__main__":
    run_job(write_set)

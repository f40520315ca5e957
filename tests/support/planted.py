"""Trials with a known truth."""

import numpy as np


def burst(t, centre, width, frequency):
    return np.exp(-0.5 * ((t - centre) / width) ** 2) * np.cos(2 * np.pi * frequency * (t - centre))


def planted(seed=0, n_trials=80, noise=0.02, n_times=128, jitter=3.0):
    """Return trials, clean trials, two atoms and their shifts in samples."""
    rng = np.random.default_rng(seed)
    t = np.arange(n_times)
    shapes = [(0.3 * n_times, 1.5, 0.0), (0.65 * n_times, 4.0, 0.15)]
    atoms = np.array([burst(t, *shape) for shape in shapes])
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    shifts = np.rint(rng.normal(0, jitter, (n_trials, 2))).clip(-7, 7).astype(int)
    amplitudes = rng.uniform(0.7, 1.3, (n_trials, 2)) * [1.5, 1.0]
    clean = np.array(
        [
            sum(a * np.roll(atom, s) for atom, a, s in zip(atoms, *code, strict=True))
            for code in zip(amplitudes, shifts, strict=True)
        ]
    )
    return clean + noise * rng.standard_normal(clean.shape), clean, atoms, shifts


def relative_error(estimate, truth):
    return np.sum((estimate - truth) ** 2) / np.sum(truth**2)

"""The update's sums over trials, for atoms of which each trial shows one window.

A window starts ``step`` samples later for each position.
"""

from functools import cache

import numpy as np

from .._util.types import Floats, Ints
from .compile import kernel
from .lanes import load, n_lanes, padded, store, total, zeros


@cache
def _inside(n_times: int, dtype: np.dtype[np.floating]) -> Floats:
    return (np.arange(padded(n_times)) < n_times).astype(dtype)


def subtract(
    residuals: Floats,
    atoms: Floats,
    amplitudes: Floats,
    positions: Ints,
    first: int,
    next_atom: int,
    step: int,
    n_times: int,
) -> tuple[Floats, Floats]:
    """See `Operators.subtract`."""
    (n_atoms, n_channels, length), real = atoms.shape, residuals.dtype
    longer = np.zeros((n_atoms + 1, n_channels, length + residuals.shape[-1] - n_times), real)
    longer[:-1, :, :length] = atoms
    errors, backprojection, inside = np.empty(len(residuals)), longer[-1], _inside(n_times, real)
    _subtract(
        residuals,
        longer[:-1],
        amplitudes,
        positions,
        first,
        next_atom,
        step,
        inside,
        errors,
        backprojection,
    )
    return errors, backprojection[:, :length]


@kernel
def _subtract(
    residuals: Floats,
    atoms: Floats,
    amplitudes: Floats,
    positions: Ints,
    first: int,
    next_atom: int,
    step: int,
    inside: Floats,
    errors: Floats,
    backprojection: Floats,
) -> None:
    n_trials, n_channels, width = residuals.shape
    for j in range(n_trials):
        energy = zeros(residuals)
        for c in range(n_channels):
            for k in range(len(atoms)):
                amplitude, start = amplitudes[j, first + k], max(positions[j, first + k], 0) * step
                for t in range(0, width, n_lanes(residuals)):
                    left = load(residuals, (j, c, t)) - amplitude * load(atoms, (k, c, start + t))
                    store(residuals, (j, c, t), left)
            amplitude, start = amplitudes[j, next_atom], max(positions[j, next_atom], 0) * step
            for t in range(0, width, n_lanes(residuals)):
                left = load(residuals, (j, c, t)) * load(inside, (t,))
                store(
                    backprojection,
                    (c, start + t),
                    load(backprojection, (c, start + t)) + amplitude * left,
                )
                energy += left * left
        errors[j] = total(energy)


def window_energies(atoms: Floats, n_times: int, step: int) -> Floats:
    """Return the squared norm of every window of every atom, in double precision."""
    energies = np.empty((len(atoms), (atoms.shape[-1] - n_times) // step + 1))
    _window_energies(atoms, n_times, step, np.zeros(atoms.shape[-1] + 1), energies)
    return energies


@kernel
def _window_energies(
    atoms: Floats, n_times: int, step: int, before: Floats, energies: Floats
) -> None:
    n_atoms, n_channels, length = atoms.shape
    for k in range(n_atoms):
        running = 0.0
        for t in range(length):
            for c in range(n_channels):
                running += atoms[k, c, t] * atoms[k, c, t]
            before[t + 1] = running
        for position in range(energies.shape[1]):
            energies[k, position] = before[position * step + n_times] - before[position * step]


def spread(usage: Floats, n_times: int, step: int) -> Floats:
    """Sum a weight per position over the samples that each window covers."""
    covered = np.zeros((len(usage) - 1) * step + n_times)
    _spread(usage, n_times, step, covered)
    return covered


@kernel
def _spread(usage: Floats, n_times: int, step: int, covered: Floats) -> None:
    for position in range(len(usage)):
        covered[position * step] = usage[position]
    running = 0.0
    for t in range(len(covered)):
        covered[t] = running = running + covered[t]
    for t in range(len(covered) - 1, n_times - 1, -1):
        covered[t] -= covered[t - n_times]

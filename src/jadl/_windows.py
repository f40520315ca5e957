"""The update's sums over trials, for atoms of which each trial shows one window.

A window starts ``step`` samples later for each position. The sums come back longer than the
atoms, with zeros at the end.
"""

import numpy as np

from ._compile import kernel
from ._lanes import load, n_lanes, store, zeros
from ._types import Floats, Ints


@kernel
def _pad(atoms: Floats, n_times: int) -> tuple[Floats, Floats]:
    """Lengthen the windows to whole lanes. Return the atoms, and 1 for a window's real samples."""
    n_atoms, n_channels, length = atoms.shape
    extra = -n_times % n_lanes(atoms)
    longer, inside = np.zeros((n_atoms, n_channels, length + extra)), np.zeros(n_times + extra)
    for k in range(n_atoms):
        for c in range(n_channels):
            for t in range(length):
                longer[k, c, t] = atoms[k, c, t]
    for t in range(n_times):
        inside[t] = 1.0
    return longer, inside


@kernel
def compare(
    trials: Floats, atoms: Floats, amplitudes: Floats, positions: Ints, step: int
) -> tuple[Floats, Floats]:
    """Return each residual's energy, and its weighted sum over each atom's windows."""
    n_trials, n_channels, n_times = trials.shape
    atoms, inside = _pad(atoms, n_times)
    errors, pulls, residual = np.zeros(n_trials), np.zeros(atoms.shape), np.zeros(len(inside))
    for j in range(n_trials):
        for c in range(n_channels):
            for t in range(n_times):
                residual[t] = trials[j, c, t]
            for t in range(0, len(inside), n_lanes(inside)):
                left = load(residual, (t,))
                for k in range(len(atoms)):
                    at = k, c, max(positions[j, k], 0) * step + t
                    left -= amplitudes[j, k] * load(atoms, at)
                left = left * load(inside, (t,))
                store(residual, (t,), left)
            for k in range(len(atoms)):
                amplitude, start = amplitudes[j, k], positions[j, k] * step
                for t in range(0, len(inside) if amplitude else 0, n_lanes(inside)):
                    at = k, c, start + t
                    store(pulls, at, load(pulls, at) + amplitude * load(residual, (t,)))
            energy = 0.0
            for t in range(n_times):
                energy += residual[t] ** 2
            errors[j] += energy
    return errors, pulls


@kernel
def overlap(atoms: Floats, amplitudes: Floats, positions: Ints, step: int, n_times: int) -> Floats:
    """Sum what these atoms make of the trials over the windows of the code's next atom."""
    atoms, inside = _pad(atoms, n_times)
    n_atoms, n_channels, length = atoms.shape
    # Trials are sorted by that window, so that each window of the total is written only once.
    ends = np.zeros(length + 1, np.int64)
    for j in range(len(positions)):
        ends[max(positions[j, n_atoms], 0) + 1] += n_atoms
    for position in range(length):
        ends[position + 1] += ends[position]
    weights, sources = np.zeros(ends[-1]), np.zeros(ends[-1], np.int64)
    for j in range(len(positions)):
        position = max(positions[j, n_atoms], 0)
        for k in range(n_atoms):
            weights[ends[position]] = amplitudes[j, n_atoms] * amplitudes[j, k]
            sources[ends[position]] = k * n_channels * length + max(positions[j, k], 0) * step
            ends[position] += 1

    total, first = np.zeros((n_channels, length)), 0
    for position, end in enumerate(ends):
        for c in range(n_channels if end > first else 0):
            for t in range(0, len(inside), n_lanes(inside)):
                made = zeros(inside)
                for i in range(first, end):
                    made += weights[i] * load(atoms, (0, c, sources[i] + t))
                at = c, position * step + t
                store(total, at, load(total, at) + load(inside, (t,)) * made)
        first = end
    return total


@kernel
def window_energies(atoms: Floats, n_times: int, step: int) -> Floats:
    """Return the squared norm of every window of every atom, in double precision."""
    n_atoms, n_channels, length = atoms.shape
    energies, before = np.zeros((n_atoms, (length - n_times) // step + 1)), np.zeros(length + 1)
    for k in range(n_atoms):
        total = 0.0
        for t in range(length):
            for c in range(n_channels):
                total += atoms[k, c, t] ** 2
            before[t + 1] = total
        for position in range(energies.shape[1]):
            energies[k, position] = before[position * step + n_times] - before[position * step]
    return energies


@kernel
def spread(usage: Floats, n_times: int, step: int) -> Floats:
    """Sum a weight per position over the samples that each window covers."""
    covered = np.zeros((len(usage) - 1) * step + n_times)
    for position in range(len(usage)):
        covered[position * step] = usage[position]
    for t in range(1, len(covered)):
        covered[t] += covered[t - 1]
    for t in range(len(covered) - 1, n_times - 1, -1):
        covered[t] -= covered[t - n_times]
    return covered

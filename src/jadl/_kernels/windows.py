"""The update's sums over trials, for atoms of which each trial shows one window.

A window starts ``step`` samples later for each position. The sums come back longer than the
atoms, with zeros at the end.
"""

import numpy as np

from .._util.types import Floats, Ints
from .compile import kernel
from .lanes import load, n_lanes, store


@kernel
def _pad(atoms: Floats, before: int, after: int) -> Floats:
    n_atoms, n_channels, length = atoms.shape
    longer = np.zeros((n_atoms, n_channels, before + length + after))
    for k in range(n_atoms):
        for c in range(n_channels):
            for t in range(length):
                longer[k, c, before + t] = atoms[k, c, t]
    return longer


@kernel
def _mask(n_ones: int, n_zeros: int) -> Floats:
    mask = np.zeros(n_ones + n_zeros)
    for t in range(n_ones):
        mask[t] = 1.0
    return mask


@kernel
def compare(
    trials: Floats, atoms: Floats, amplitudes: Floats, positions: Ints, step: int
) -> tuple[Floats, Floats]:
    """Return each residual's energy, and its weighted sum over each atom's windows."""
    n_trials, n_channels, n_times = trials.shape
    extra = -n_times % n_lanes(atoms)
    atoms, inside = _pad(atoms, 0, extra), _mask(n_times, extra)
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
    """Sum what these atoms make of the trials over the windows of the code's next atom.

    A trial adds an atom, at some lag, from the start of its window to the end. Whole blocks of
    lanes are added once per lag, so only the two blocks at the ends take time per trial.
    """
    n_atoms, n_channels, length = atoms.shape
    block, reach = n_lanes(atoms), length - n_times
    n_blocks, n_lags = length // block + 1, min(len(positions), 2 * reach + 1)
    atoms, mask = _pad(atoms, reach + block, reach + block), _mask(block, block)
    total, changes = np.zeros((n_channels, n_blocks * block)), np.zeros((n_blocks, n_lags))
    lags = np.zeros(n_lags, np.int64)
    for k in range(n_atoms):
        slots, n_seen = np.zeros(2 * reach + 1, np.int64), 0  # a lag's place in `lags`, from 1
        for j in range(len(positions)):
            weight, start = amplitudes[j, n_atoms] * amplitudes[j, k], positions[j, n_atoms] * step
            if weight == 0:
                continue
            lag = reach + positions[j, k] * step - start
            if slots[lag] == 0:
                slots[lag], lags[n_seen] = n_seen + 1, lag
                n_seen += 1
            for end, change in ((start, weight), (start + n_times, -weight)):
                changes[end // block, slots[lag] - 1] += change
                t = end - end % block
                too_early = change * load(mask, (block - end % block,))
                for c in range(n_channels):
                    excess = too_early * load(atoms, (k, c, block + lag + t))
                    store(total, (c, t), load(total, (c, t)) - excess)

        weights = np.zeros(n_seen)
        for b in range(n_blocks):
            for i in range(n_seen):
                weights[i] += changes[b, i]
                changes[b, i] = 0.0
            for c in range(n_channels):
                made = load(total, (c, b * block))
                for i in range(n_seen):
                    made += weights[i] * load(atoms, (k, c, block + lags[i] + b * block))
                store(total, (c, b * block), made)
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

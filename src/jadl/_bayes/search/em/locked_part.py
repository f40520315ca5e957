"""What the atoms leave of the average, where it stands out from the noise."""

import numpy as np

from ...._util.parallel import split_trials
from ...._util.types import Floats
from .noise import Noise, dct
from .shrinkage import shrink, window_lengths

NEEDED = 10.0  # nats, beyond the cost of describing it
# Atoms that are plain to see leave their own small errors in the average.
SMALLEST_SHARE = 0.03


def denoised(whitened: Floats, standard_error: float, atoms_energy: float) -> Floats:
    """Return a whitened average without its noise, or zeros if too little of it is left."""
    estimate = whitened / standard_error
    shrunk, cost, _ = shrink(estimate, window_lengths(estimate.shape[1]))
    gain = (np.sum(estimate**2) - np.sum((estimate - shrunk) ** 2)) / 2 - cost
    energy = standard_error**2 * np.sum(shrunk**2)
    return standard_error * shrunk * (gain > NEEDED and energy > SMALLEST_SHARE * atoms_energy)


def fit_locked_part(residual: Floats, atoms: Floats) -> tuple[Floats, Noise]:
    """Return the part, ``(n_channels, n_times)``, and the noise around it.

    ``residual`` is what the atoms leave of the trials, and is overwritten. ``atoms`` are their
    mean waveforms.
    """
    residual -= (average := residual.mean(axis=0))
    noise, n_trials = Noise.white(residual), len(residual)
    chunks = (dct(noise.whiten(residual[rows])) for rows in split_trials(residual))
    power = np.sum([np.sum(chunk**2, axis=0) for chunk in chunks], axis=0) / max(n_trials - 1, 1)
    noise = noise.refitted(power, n_trials, coloured=True, cautious=False)
    energy = float(np.sum(noise.whiten(atoms) ** 2)) if len(atoms) else 0.0
    return noise.colour(denoised(noise.whiten(average), n_trials**-0.5, energy)), noise

"""A first guess for binned spike counts, whose response is spread thinly over many units."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from .._util.gaps import average_of, filled_around
from .._util.types import Floats
from .joint.question import Seed

SMOOTHING = 0.04  # of the trial
ROUNDS = 20


def aligned_population(trials: Floats, reach: int) -> Seed:
    """Smooth, and align all units together to the average of the other trials."""
    n_trials, _, n_times = trials.shape
    whole = filled_around(trials, average_of(trials))[0]
    smooth = gaussian_filter1d(whole - whole.mean(axis=(0, 2))[:, None], SMOOTHING * n_times)
    padded = np.pad(smooth, [(0, 0), (0, 0), (reach, reach)], "edge")
    windows = sliding_window_view(padded, n_times, axis=-1)
    energies = sliding_window_view(np.sum(padded**2, axis=1), n_times, axis=-1).sum(axis=-1)
    rows, places = np.arange(n_trials), np.full(n_trials, reach)
    for _ in range(ROUNDS):
        aligned = windows[rows, :, places]
        others = (aligned.sum(axis=0) - aligned) / (n_trials - 1)
        best = np.argmax(np.einsum("jcst,jct->js", windows, others) - energies / 2, axis=1)
        best = (best - round(best.mean() - reach)).clip(0, 2 * reach)
        if np.array_equal(best, places):
            break
        places = best
    template = windows[rows, :, places].mean(axis=0)
    return Seed(template, 1.0 * places - reach, np.ones(n_trials), presence=1.0, strong=True)

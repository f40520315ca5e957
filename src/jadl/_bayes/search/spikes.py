"""A first guess for binned spike counts, whose response is spread thinly over many units."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from ..._util.gaps import average_of, filled_around
from ..._util.types import Floats
from ..model.space import cosine_waves
from .starts import Guess

SMOOTHING = 0.04  # of the trial
SLOW_WAVES, NEEDED = 4, 4.0  # in which a response must show, and by how many standard errors


def responds(trials: Floats) -> bool:
    """Tell whether the units' mean rates change in time by more than chance.

    What alignment gains cannot tell: a few chance spikes can always be lined up.
    """
    whole = filled_around(trials, average_of(trials))[0]
    slow = (whole @ cosine_waves(whole.shape[-1], SLOW_WAVES + 1)[1:].T).reshape(len(whole), -1)
    powers = np.sum(slow**2, axis=0)
    ratios = slow.sum(axis=0)[powers > 1e-12] ** 2 / powers[powers > 1e-12]
    return bool(np.sum(ratios - 1) > NEEDED * np.sqrt(2 * len(ratios)))


def _windows(signals: Floats, reach: int) -> Floats:
    """Return the signals at each shift, along a new axis before the last."""
    padded = np.pad(signals, [(0, 0)] * (signals.ndim - 1) + [(reach, reach)], "edge")
    return sliding_window_view(padded, signals.shape[-1], axis=-1)


def aligned_population(trials: Floats, reach: int) -> Guess:
    """Smooth, and move the average of the other trials to each, all units together.

    Moving the trial instead would repeat the spikes at its edges, and they would decide.
    """
    n_trials, _, n_times = trials.shape
    whole = filled_around(trials, average_of(trials))[0]
    smooth = gaussian_filter1d(whole - whole.mean(axis=(0, 2))[:, None], SMOOTHING * n_times)
    rows, delays = np.arange(n_trials), np.zeros(n_trials, int)
    windows = _windows(smooth, reach)
    for _ in range(20):
        aligned = windows[rows, :, reach + delays]
        others = (aligned.sum(axis=0) - aligned) / (n_trials - 1)
        matches = np.einsum("jcst,jct->js", _windows(others, reach), smooth)
        energies = _windows(np.sum(others**2, axis=1), reach).sum(axis=-1)
        best = reach - np.argmax(matches - energies / 2, axis=1)
        best = (best - round(best.mean())).clip(-reach, reach)
        if np.array_equal(best, delays):
            break
        delays = best
    template = windows[rows, :, reach + delays].mean(axis=0)
    return Guess(template, 1.0 * delays, np.ones(n_trials), 1.0, is_strong=True, is_certain=True)

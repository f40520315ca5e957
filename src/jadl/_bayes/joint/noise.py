"""Noise with a covariance across sources at each frequency, and bursts in single trials."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.types import Floats

# A covariance averages about this many values for each source, over neighbouring frequencies.
AVERAGED_PER_SOURCE = 25
SHRINKAGE = 0.1  # towards the covariance that all frequencies share
# A frequency's power averages at least this many values.
AVERAGED_FOR_POWER = 300
QUIETEST = 1e-4  # the least power of a frequency, as a share of the trials' mean power
BURST_WIDTH = 3.0  # frequencies
# Degrees of freedom of the gamma priors on the precision of a trial, and of a band within it.
TRIAL_DOF, BURST_DOF = 20.0, 60.0


def _over_frequencies(values: Floats, count: float) -> Floats:
    """Average about ``count`` neighbours."""
    return gaussian_filter1d(values, max(count / np.sqrt(4 * np.pi), 0.3), axis=0, mode="reflect")


def fit_whitening(
    residual: Floats, weights: Floats, power_of_trials: float, counts: bool
) -> Floats:
    """Return, for each frequency, the matrix that makes the weighted residual white."""
    _, n_trials, n_sources = residual.shape
    scatter = (
        (residual * weights[..., None]).swapaxes(1, 2)
        @ residual
        / max(min(weights.mean(), 1) * n_trials - 1, 1)
    )
    scatter += QUIETEST * power_of_trials * np.eye(n_sources)
    power = np.einsum("fcc->f", scatter)[:, None, None] / n_sources
    shapes = scatter / power
    smooth = _over_frequencies(shapes, AVERAGED_PER_SOURCE * n_sources / n_trials)
    smooth = (1 - SHRINKAGE) * smooth + SHRINKAGE * shapes.mean(axis=0)
    if counts:  # units fire together much alike at all frequencies, as `Space` has it
        smooth = np.eye(n_sources)[None]
    power = np.exp(_over_frequencies(np.log(power), AVERAGED_FOR_POWER / n_trials / n_sources))
    return np.linalg.inv(np.linalg.cholesky(power * smooth))


def whiten(whitening: Floats, signals: Floats) -> Floats:
    return signals @ whitening.swapaxes(1, 2)


def whiten_patterns(whitening: Floats, patterns: Floats) -> Floats:
    """Do as `whiten`, in one product, for rows that are the same at all frequencies."""
    whitened = patterns @ whitening.reshape(-1, whitening.shape[-1]).T
    return whitened.reshape(len(patterns), *whitening.shape[:2]).swapaxes(0, 1)


def precisions(residual: Floats, shares: Floats) -> Floats:
    """Return the precision of each frequency of each trial, given the whitened residual.

    ``shares`` is how much of each trial was observed.
    """
    n_frequencies, _, n_sources = residual.shape
    power, count = np.mean(residual**2, axis=2) + 1 - shares, n_frequencies * n_sources
    of_trial = (count + TRIAL_DOF) / (count * power.mean(axis=0) + TRIAL_DOF)
    band = min(BURST_WIDTH * np.sqrt(4 * np.pi), n_frequencies)
    local, count = _over_frequencies(power * of_trial, band), band * n_sources
    return of_trial * (count + BURST_DOF) / (count * local + BURST_DOF)

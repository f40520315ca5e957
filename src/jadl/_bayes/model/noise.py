"""Noise with a covariance across sources at each frequency, and bursts in single trials.

Signals are ``(n_frequencies, n_sources, n_trials)``, and weights ``(n_frequencies, n_trials)``.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.types import Floats

# Over neighbouring frequencies, a covariance averages about so many values for each source, and a
# power so many in all.
AVERAGED_PER_SOURCE, AVERAGED_FOR_POWER = 25, 300
SHRINKAGE = 0.1  # towards the covariance that all frequencies share
BURST_WIDTH = 10.6  # frequencies
# Degrees of freedom of the gamma priors on the precision of a trial, and of a band within it.
TRIAL_DOF, BURST_DOF = 20.0, 60.0


def _over_frequencies(values: Floats, count: float) -> Floats:
    """Average about ``count`` neighbours."""
    sd = max(count / np.sqrt(4 * np.pi), 0.3)
    return np.tensordot(gaussian_filter1d(np.eye(len(values)), sd, axis=0), values, 1)


def fit_whitening(residual: Floats, weights: Floats, floor: float, own_share: float) -> Floats:
    """Return, for each frequency, the matrix that makes the weighted residual white.

    ``floor`` is added to the power, and ``own_share`` is `Signal.own_covariance`.
    """
    _, n_sources, n_trials = residual.shape
    scatter = (residual * weights[:, None]) @ residual.mT
    scatter = scatter / max(min(weights.mean(), 1) * n_trials - 1, 1) + floor * np.eye(n_sources)
    power = np.einsum("fcc->f", scatter)[:, None, None] / n_sources
    shapes = scatter / power
    smooth = _over_frequencies(shapes, AVERAGED_PER_SOURCE * n_sources / n_trials)
    smooth = (1 - SHRINKAGE) * smooth + SHRINKAGE * shapes.mean(axis=0)
    smooth = own_share * smooth + (1 - own_share) * np.eye(n_sources)
    power = np.exp(_over_frequencies(np.log(power), AVERAGED_FOR_POWER / n_trials / n_sources))
    return np.linalg.inv(np.linalg.cholesky(power * smooth))


def whiten_patterns(whitening: Floats, patterns: Floats) -> Floats:
    """Return ``(n_patterns, n_frequencies, n_sources)``."""
    whitened = patterns.dot(whitening.reshape(-1, whitening.shape[-1]).T)
    return whitened.reshape(len(patterns), *whitening.shape[:2])


def precisions(residual: Floats, shares: Floats) -> Floats:
    """Return the weights, given the whitened residual and how much of each trial was observed."""
    n_frequencies, n_sources, _ = residual.shape
    power = np.einsum("fcj,fcj->fj", residual, residual) / n_sources + 1 - shares
    count = n_frequencies * n_sources
    of_trial = (count + TRIAL_DOF) / (count * power.mean(axis=0) + TRIAL_DOF)
    band = min(BURST_WIDTH, n_frequencies)
    local, count = _over_frequencies(power * of_trial, band), band * n_sources
    return of_trial * (count + BURST_DOF) / (count * local + BURST_DOF)

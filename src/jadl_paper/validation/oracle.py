"""The latencies that one could get with knowledge of the wave, its priors and the noise."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, signal, special

from ..common.types import Floats
from .planting import Planted

RATE_HZ = 64
ORDER = 6  # of each source's autoregression
STEP_S, SDS = 0.004, 3.6


def _innovations(noise: Floats, down: int) -> Callable[[Floats], Floats]:
    """Return a map that leaves this noise white: slow and fast sources apart, then each in time."""

    def slowed(trials: Floats) -> Floats:
        return signal.resample_poly(trials, 1, down, axis=-1, padtype="line")

    def covariance(trials: Floats) -> Floats:
        return np.tensordot(trials, trials, ((0, 2), (0, 2)))

    noise = slowed(noise)
    span = linalg.orth(covariance(noise), rcond=1e-8).T
    unmixing = linalg.eigh(covariance(span @ noise), covariance(np.diff(span @ noise)))[1].T @ span
    filters = []
    for source in (unmixing @ noise).swapaxes(0, 1):
        windows = sliding_window_view(source, ORDER + 1, axis=-1).reshape(-1, ORDER + 1)
        taps = np.append(-linalg.lstsq(windows[:, :-1], windows[:, -1])[0], 1.0)
        filters.append(taps / np.std(windows @ taps))

    def whiten(trials: Floats) -> Floats:
        windows = sliding_window_view(unmixing @ slowed(trials), ORDER + 1, axis=-1)
        return np.einsum("jctl,cl->jct", windows, filters).reshape(len(trials), -1)

    return whiten


def oracle_latencies(planted: Planted, level: float) -> tuple[Floats, Floats, Floats]:
    """Return posterior means and intervals. The oracle does not know a trial's condition."""
    settings, background = planted.settings, planted.background
    data = background.get_data()
    average = data.mean(axis=0)
    whiten = _innovations(data - average, max(round(background.info["sfreq"] / RATE_HZ), 1))
    spread = np.hypot(settings.jitter_sd, settings.delay / 2)
    grid = np.arange(-SDS * spread, SDS * spread, STEP_S)
    courses = (
        1e-6 * planted.wanted.microvolts * planted.wave.waveform(background.times - grid[:, None])
    )
    copies = whiten(np.asarray(planted.wave.pattern)[:, None] * courses[:, None])
    matches, norms = (
        whiten(planted.epochs.get_data() - average) @ copies.T,
        np.sum(copies**2, axis=1),
    )
    # The amplitude is normal around 1, and is integrated out.
    doubt = 1 + settings.amplitude_sd**2 * norms
    logs = matches - norms / 2 + (settings.amplitude_sd * (matches - norms)) ** 2 / doubt / 2
    posterior = special.softmax(logs - np.log(doubt) / 2 - (grid / spread) ** 2 / 2, axis=1)
    tails = [(1 - level) / 2, (1 + level) / 2]
    low, high = np.transpose(
        [np.interp(tails, row, grid + STEP_S / 2) for row in posterior.cumsum(1)]
    )
    return posterior @ grid, low, high

"""One atom in every trial: the posterior of its presence, latency and amplitude, and the prior."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from ...._kernels.latencies import BLOCK, LatencyGrid, Sums, weigh
from ...._kernels.scratch import aligned
from ...._kernels.timing import UNIFORM_SHARE
from ...._operators.soft_shifts import PRECISION, taps
from ...._util.smoothing import blur
from ...._util.types import Floats
from ...model.variation import TYPICAL_SPREAD

# The priors' own priors, as numbers of imagined trials: amplitudes vary by about TYPICAL_SPREAD
# of their mean, and an atom is present.
SPREAD_TRIALS, PRESENT_TRIALS = 3.0, 4.0


@dataclass(frozen=True)
class EMPrior:
    presence: float
    mean: float  # of the amplitude
    sd: float
    latency: Floats  # a probability for each shift of the grid, latest first

    def scaled(self, factor: float) -> "EMPrior":
        return replace(self, mean=factor * self.mean, sd=abs(factor) * self.sd)


@dataclass(frozen=True)
class Posterior:
    """With a the amplitude. Arrays are over the trials, unless said otherwise."""

    log_ratio: Floats  # log p(trial | present) − log p(trial | absent)
    presence: Floats
    gain: Floats  # log p(trial) − log p(trial | absent)
    divergence: Floats  # from the prior
    first: Floats  # E[a], given that the atom is present
    second: Floats  # likewise E[a²]
    energy: Floats  # E‖a δ d‖²
    usage: Floats  # E[a²] by trial and nearest whole position, up to a common factor
    latency: Floats  # on the grid: the mean over the trials that hold the atom

    def scaled(self, factor: float) -> "Posterior":
        second, energy = factor**2 * self.second, factor**2 * self.energy
        return replace(self, first=factor * self.first, second=second, energy=energy)


@dataclass(frozen=True)
class Matches:
    """All that the trials say about an atom. The amplitude is integrated out in closed form."""

    lags: Floats  # `SoftShifts.correlate_all`
    norms: Floats  # `SoftShifts.norms`
    precisions: Floats  # each trial's inverse noise variance
    prior: EMPrior

    def _sums(self, n_kept: int) -> Sums:
        prior, n_trials, (_, fineness, width) = self.prior, len(self.lags), self.norms.shape
        latency = np.zeros(width * fineness, PRECISION)
        latency[: len(prior.latency)] = prior.latency
        by_phase = latency.reshape(width, fineness).T.copy()
        numbers = float(prior.mean), float(prior.sd), float(logit(prior.presence))
        weights, usage = (np.zeros((n_trials, width + BLOCK), PRECISION) for _ in range(2))
        moments = aligned((n_kept, 3, fineness, width + 2 * BLOCK), PRECISION, zeroed=True)
        sums = Sums(np.empty((5, n_trials)), weights, usage, np.zeros_like(by_phase), moments)
        work = aligned((4, fineness, width), PRECISION)
        grid = LatencyGrid(taps(fineness), self.norms, by_phase, *numbers)
        weigh(self.lags, self.precisions, grid, work, sums)
        return sums

    def posterior(self) -> tuple[Posterior, Floats]:
        """Return it with the expected amplitude at each whole position."""
        sums, share = self._sums(1), self.prior.presence
        log_ratio, first, second, energy, divergence = sums.trials
        odds = logit(share) + log_ratio
        # Logarithms of the probabilities, in a form that holds for any odds.
        tail = np.log1p(np.exp(-np.minimum(np.abs(odds), 100)))
        present, absent = np.minimum(odds, 0) - tail, np.minimum(-odds, 0) - tail
        presence, gain = np.exp(present), math.log1p(-share) - absent
        divergence = presence * (divergence + present - math.log(share)) - (1 - presence) * gain
        latency = sums.histogram.T.ravel()[: len(self.prior.latency)].astype(float)
        moments = first, second, presence * energy, sums.usage, latency / latency.sum()
        return Posterior(log_ratio, presence, gain, divergence, *moments), sums.weights

    def on_grid(self) -> tuple[Floats, Floats]:
        """Return each trial's posterior, and that × the mean amplitude at each latency."""
        moments = self._sums(len(self.lags)).moments[:, :2, :, BLOCK:].transpose(1, 0, 3, 2)
        latency, first = moments.reshape(2, len(self.lags), -1)[..., : len(self.prior.latency)]
        totals = latency.sum(axis=1, keepdims=True, dtype=float)
        return latency / totals, first / totals


def refit_prior(prior: EMPrior, posterior: Posterior, grid: Floats) -> EMPrior:
    """Maximise the expected log prior. The latencies' histogram is smoothed, not widened."""
    presence, n_trials = prior.presence, len(posterior.presence)
    against = np.exp(-posterior.log_ratio.clip(-100, 100))
    for _ in range(5):
        present = 1 / (1 + (1 / presence - 1) * against)
        presence = (present.sum() + PRESENT_TRIALS) / (n_trials + PRESENT_TRIALS + 0.1)

    weights = posterior.presence + 1e-12
    count = weights.sum()
    mean = weights @ posterior.first / count
    scatter = max(weights @ posterior.second - count * mean**2, 0.0)
    sd = np.sqrt((scatter + SPREAD_TRIALS * (TYPICAL_SPREAD * mean) ** 2) / (count + SPREAD_TRIALS))
    return EMPrior(presence, mean, sd, _smooth(posterior.latency, grid, count))


def _smooth(histogram: Floats, grid: Floats, count: float) -> Floats:
    if len(grid) == 1:
        return histogram
    places = np.arange(len(grid))
    centre = histogram @ places
    share = min(1.06 * count**-0.2, 0.7)  # Silverman's rule
    width = share * np.sqrt(histogram @ (places - centre) ** 2)
    moved = centre + np.sqrt(1 - share**2) * (places - centre)
    cells, narrowed = moved.astype(int), np.zeros(len(grid))
    later = (moved - cells) * histogram
    narrowed += np.bincount(cells, histogram - later, len(grid))
    narrowed[1:] += np.bincount(cells, later, len(grid))[:-1]
    return (1 - UNIFORM_SHARE) * blur(narrowed, float(width)) + UNIFORM_SHARE / len(grid)

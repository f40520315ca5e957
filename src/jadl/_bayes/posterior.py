"""One atom in every trial: the posterior of its presence, latency and amplitude, and the prior."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from .._kernels.compile import kernel
from .._util.types import Floats

# The priors' own priors, as numbers of imagined trials: amplitudes vary by about TYPICAL_SPREAD
# of their mean, and an atom is present.
TYPICAL_SPREAD = 0.3
SPREAD_TRIALS = 3.0
PRESENT_TRIALS = 4.0
# Share of the latency prior that is uniform, so that no latency is ruled out.
UNIFORM_SHARE = 0.002


@dataclass(frozen=True)
class Prior:
    presence: float
    mean: float  # of the amplitude
    sd: float
    latency: Floats  # a probability for each shift of the grid, latest first

    def scaled(self, factor: float) -> "Prior":
        return replace(self, mean=factor * self.mean, sd=abs(factor) * self.sd)


@dataclass(frozen=True)
class Posterior:
    """Arrays over trials, or over trials and the grid of shifts."""

    latency: Floats  # given that the atom is present
    first: Floats  # latency × the mean amplitude at that latency
    second: Floats  # latency × the mean squared amplitude
    log_ratio: Floats  # log p(trial | present) − log p(trial | absent)
    presence: Floats
    gain: Floats  # log p(trial) − log p(trial | absent)


class AtomCode(NamedTuple):
    """What is reported of one atom, in some trials."""

    grid: Floats  # latencies in samples, ascending
    presence: Floats  # (n_trials,)
    probabilities: Floats  # (n_trials, n_grid), given that the atom is present
    first: Floats  # those × the mean amplitude at that latency


def infer(correlations: Floats, norms: Floats, precisions: Floats, prior: Prior) -> Posterior:
    """Integrate the amplitude out in closed form, and sum over the latencies.

    ``correlations`` is ⟨δ d, x⟩ and ``norms`` ‖δ d‖², by trial and shift; one row of
    norms may serve all trials. ``precisions`` is each trial's inverse noise variance.
    """
    means, variances, weights = (np.empty_like(correlations) for _ in range(3))
    peaks = _exponents(
        correlations, norms, precisions, prior.mean, prior.sd, means, variances, weights
    )
    totals = _moments(np.exp(weights, out=weights), prior.latency, means, variances)
    log_ratio = peaks + np.log(totals / prior.sd) - (prior.mean / prior.sd) ** 2 / 2
    with np.errstate(divide="ignore"):
        present, absent = np.log(prior.presence) + log_ratio, np.log1p(-prior.presence)
    return Posterior(
        weights, means, variances, log_ratio, expit(present - absent), np.logaddexp(present, absent)
    )


@kernel
def _exponents(
    correlations: Floats,
    norms: Floats,
    precisions: Floats,
    mean: float,
    sd: float,
    means: Floats,
    variances: Floats,
    exponents: Floats,
) -> Floats:
    """Fill the three arrays. Each trial's largest exponent is taken out, and returned."""
    peaks = np.empty(len(correlations))
    for j in range(len(correlations)):
        norm = norms[j % len(norms)]
        for s in range(correlations.shape[1]):
            pull = precisions[j] * correlations[j, s] + mean / sd**2
            variances[j, s] = 1 / (precisions[j] * norm[s] + 1 / sd**2)
            means[j, s] = pull * variances[j, s]
            exponents[j, s] = pull * means[j, s] / 2
        peak = 0.0
        for s in range(correlations.shape[1]):
            peak = max(peak, exponents[j, s])
        for s in range(correlations.shape[1]):
            # Far from the peak the exponential would underflow, which is slow.
            exponents[j, s] = max(exponents[j, s] - peak, -80.0)
        peaks[j] = peak
    return peaks


@kernel
def _moments(weights: Floats, prior: Floats, means: Floats, variances: Floats) -> Floats:
    """Normalise the weights; turn means and variances into weighted first and second moments."""
    totals = np.empty(len(weights))
    for j in range(len(weights)):
        total = 0.0
        for s in range(len(prior)):
            weights[j, s] *= prior[s] * np.sqrt(variances[j, s])
            total += weights[j, s]
        for s in range(len(prior)):
            weights[j, s] /= total
            variances[j, s] = weights[j, s] * (variances[j, s] + means[j, s] ** 2)
            means[j, s] *= weights[j, s]
        totals[j] = total
    return totals


def refit_prior(prior: Prior, posterior: Posterior, grid: Floats) -> Prior:
    """Maximise the expected log prior. The latencies' histogram is smoothed, not widened."""
    presence, n_trials = prior.presence, len(posterior.presence)
    for _ in range(5):
        present = expit(np.log(presence / (1 - presence)) + posterior.log_ratio)
        presence = (present.sum() + PRESENT_TRIALS) / (n_trials + PRESENT_TRIALS + 0.1)

    weights = posterior.presence + 1e-12
    count = weights.sum()
    mean = weights @ posterior.first.sum(axis=1) / count
    scatter = max(weights @ posterior.second.sum(axis=1) - count * mean**2, 0.0)
    sd = np.sqrt((scatter + SPREAD_TRIALS * (TYPICAL_SPREAD * mean) ** 2) / (count + SPREAD_TRIALS))
    return Prior(presence, mean, sd, _smooth(weights @ posterior.latency / count, grid, count))


def _smooth(histogram: Floats, grid: Floats, count: float) -> Floats:
    if len(grid) == 1:
        return histogram
    places = np.arange(len(grid))
    centre = histogram @ places
    share = min(1.06 * count**-0.2, 0.7)  # Silverman's rule
    width = share * np.sqrt(histogram @ (places - centre) ** 2)
    fraction, left = np.modf(centre + np.sqrt(1 - share**2) * (places - centre))
    cells = np.append(left, left + 1).astype(int).clip(0, len(grid) - 1)
    later = fraction * histogram
    narrowed = np.bincount(cells, np.append(histogram - later, later), len(grid))
    smooth = gaussian_filter1d(narrowed, max(width, 1e-3), mode="reflect")
    return (1 - UNIFORM_SHARE) * smooth + UNIFORM_SHARE / len(grid)

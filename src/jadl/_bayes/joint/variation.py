"""How one atom's latency and amplitude vary between trials and with their conditions."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..._util.types import Floats, Ints

# Prior standard deviations, for a step of 1 in a column of the design.
LOG_JITTER_EFFECT, AMPLITUDE_EFFECT = 0.7, 1.0
LATENCY_EFFECT = 1.5  # times the scale of the jitter's prior
# Amplitudes vary by about this share of their mean, give or take a factor of two.
TYPICAL_SPREAD = 0.3
SPREADS = np.geomspace(0.03, 3, 40)
SPREAD_OF_COUNTS = 0.15  # at most: a few spikes are too easily explained by scaling the atom away
# Share of the latency prior that is uniform, so that no latency is ruled out.
UNIFORM_SHARE = 0.002


class Conditions(NamedTuple):
    """A design by its distinct rows, of which there are mostly few."""

    rows: Floats
    of_trials: Ints

    def latency_prior(self, variation: "Variation", grid: Floats) -> Floats:
        """Return what broadcasts to ``(n_trials, n_grid)``."""
        prior = variation.latency_prior(self.rows, grid)
        return prior if len(prior) == 1 else prior[self.of_trials]


@dataclass(frozen=True)
class Timing:
    """How an atom's mean latency, around 0, and its log jitter vary between recordings."""

    latency_sd: float
    log_jitter: float
    log_jitter_sd: float
    scale: float  # `Variation.jitter_scale`

    def stretched(self, factor: float) -> "Timing":
        log_jitter = self.log_jitter + float(np.log(factor))
        return Timing(factor * self.latency_sd, log_jitter, self.log_jitter_sd, factor * self.scale)

    def effect_sds(self) -> Floats:
        """Return the prior's, for the effects on latency, log jitter and amplitude."""
        return np.array([LATENCY_EFFECT * self.scale, LOG_JITTER_EFFECT, AMPLITUDE_EFFECT])


@dataclass(frozen=True)
class Variation:
    """Each vector has a value for each column of the design; the first column is constant."""

    latency: Floats  # its first value is 0, which places the atom, unless a group does
    log_jitter: Floats
    amplitude: Floats  # its first value is 1, which scales the atom
    spread: float  # of the amplitudes
    jitter_scale: float  # of the half-normal prior on the jitter
    presence: float = 1.0
    group: Timing | None = None

    @classmethod
    def start(
        cls, n_columns: int, jitter: float, scale: float, presence: float = 1.0
    ) -> "Variation":
        first = np.eye(n_columns)[0]
        return cls(0 * first, np.log(jitter) * first, first, TYPICAL_SPREAD, scale, presence)

    def latency_prior(self, design: Floats, grid: Floats) -> Floats:
        """Return ``(n_trials, n_grid)`` probabilities."""
        means, jitters = design @ self.latency, np.exp(design @ self.log_jitter)
        exponents = -0.5 * ((grid - means[:, None]) / jitters[:, None]) ** 2
        weights = np.exp(np.maximum(exponents - exponents.max(axis=1, keepdims=True), -60))
        scale = (1 - UNIFORM_SHARE) / weights.sum(axis=1, keepdims=True)
        return weights * scale + UNIFORM_SHARE / len(grid)

    def log_prior(self) -> float:
        """Return the log density of the parameters of the latencies, up to a constant."""
        latency, log_jitter = self.latency[1:], self.log_jitter[1:]
        cost = latency @ latency / (self.jitter_scale * LATENCY_EFFECT) ** 2
        cost += log_jitter @ log_jitter / LOG_JITTER_EFFECT**2
        if (group := self.group) is None:
            cost += np.exp(2 * self.log_jitter[0]) / self.jitter_scale**2 - 2 * self.log_jitter[0]
        else:
            cost += (self.latency[0] / group.latency_sd) ** 2
            cost += ((self.log_jitter[0] - group.log_jitter) / group.log_jitter_sd) ** 2
        return float(-cost / 2)

    def integrate(self, matches: Floats, norms: Floats, design: Floats) -> tuple[Floats, ...]:
        """Integrate the amplitude out, at each trial and latency.

        Return the log likelihood ratio against absence, and the amplitude's mean and variance.
        """
        expected = (design @ self.amplitude)[:, None]
        variances, logs = 1 / (norms + self.spread**-2), matches + expected / self.spread**2
        means = variances * logs
        logs *= means
        logs += np.log(variances)
        logs -= (expected / self.spread) ** 2 + 2 * np.log(self.spread)
        logs *= 0.5
        return logs, means, variances

    def absence(self, peaks: Floats) -> Floats:
        """Return the weight of absence, beside likelihoods that were divided by ``exp(peaks)``."""
        return (1 / self.presence - 1) * np.exp(np.minimum(-peaks, 300))


def relative(logs: Floats, peaks: Floats) -> Floats:
    """Return ``exp(logs - peaks)`` in place, short of the numbers that underflow slowly."""
    logs -= peaks
    return np.exp(np.maximum(logs, -200.0, out=logs), out=logs)


def draw_timing(
    variation: Variation,
    likelihoods: Floats,
    absent: Floats,
    conditions: Conditions,
    grid: Floats,
    steps: Floats,
    rng: np.random.Generator,
) -> tuple[Variation, Floats]:
    """Take a Metropolis step in each parameter of the latencies, which are summed out.

    ``steps`` and the returned flags of acceptance are ``(2, n_columns)``.
    """
    reach, finest = (grid[-1] - grid[0]) / 2, (grid[1] - grid[0]) / 4

    def log_density(v: Variation) -> float:
        if not np.log(finest) < v.log_jitter[0] < np.log(reach):
            return -np.inf
        prior = conditions.latency_prior(v, grid)
        return np.log(np.vecdot(likelihoods, prior) + absent).sum() + v.log_prior()

    current, accepted = log_density(variation), np.zeros(steps.shape)
    for i, column in list(np.ndindex(steps.shape))[variation.group is None :]:
        vectors = np.array([variation.latency, variation.log_jitter])
        vectors[i, column] += steps[i, column] * rng.standard_normal()
        proposal = replace(variation, latency=vectors[0], log_jitter=vectors[1])
        if (density := log_density(proposal)) > current - rng.exponential():
            variation, current, accepted[i, column] = proposal, density, 1
    return variation, accepted


def draw_sizes(
    variation: Variation,
    matches: Floats,
    norms: Floats,
    design: Floats,
    counts: bool,
    rng: np.random.Generator,
) -> Variation:
    """Draw the parameters of the amplitudes, which are integrated out, at given latencies."""
    norms = np.maximum(norms, 1e-9)
    excess, terms = matches / norms - 1, design[:, 1:]
    totals = SPREADS[:, None] ** 2 + 1 / norms
    misfits = np.log(totals) + (excess - terms @ variation.amplitude[1:]) ** 2 / totals
    costs = misfits.sum(axis=1) + np.log2(SPREADS / TYPICAL_SPREAD) ** 2
    costs[counts & (SPREADS > SPREAD_OF_COUNTS)] = np.inf
    chosen = np.argmax(rng.gumbel(size=len(SPREADS)) - costs / 2)
    weighted = terms.T / totals[chosen]
    precision = weighted @ terms + np.eye(len(weighted)) / AMPLITUDE_EFFECT**2
    effects = draw_normal(precision, weighted @ excess, rng)
    return replace(variation, amplitude=np.append(1.0, effects), spread=float(SPREADS[chosen]))


def draw_normal(precision: Floats, pull: Floats, rng: np.random.Generator) -> Floats:
    """Draw from the normal distribution whose mean solves ``precision @ mean = pull``."""
    if not len(pull):
        return pull
    # NumPy's wrappers would take several times as long as these small problems.
    root, failed = lapack.dpotrf(precision, lower=True)
    if failed:
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    return lapack.dpotrs(root, pull + root @ rng.standard_normal(len(pull)), lower=True)[0]

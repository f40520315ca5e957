"""How one atom's latency and amplitude vary between trials and with their conditions."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._kernels.sampling import integrate_amplitudes
from ..._kernels.timing import fill_priors
from ..._util.types import Floats, Ints

# Amplitudes vary by about this share of their mean, give or take a factor of two.
TYPICAL_SPREAD = 0.3
SPREADS = np.geomspace(0.03, 3, 24)
AMPLITUDE_EFFECT_SD = 1.0  # of the prior, as a share of their mean


def log_prior_of_spreads(spreads: Floats) -> Floats:
    return -(np.log2(spreads / TYPICAL_SPREAD) ** 2) / 2


@cache
def spreads_up_to(largest: float) -> tuple[Floats, Floats]:
    """Return those that the sampler chooses from, and their log prior."""
    spreads = SPREADS[largest >= SPREADS]
    return spreads, log_prior_of_spreads(spreads)


@dataclass(frozen=True)
class Timing:
    """The normal priors on an atom's mean latency, around 0, and on its log jitter."""

    latency_sd: float  # 0 holds the mean latency where it is
    log_jitter: float
    log_jitter_sd: float
    scale: float  # of the effects on latency

    @classmethod
    def vague(cls, scale: float) -> "Timing":
        """Expect a jitter from a fifth to three times this scale."""
        return cls(0.0, float(np.log(0.75 * scale)), 0.7, scale)

    def stretched(self, factor: float) -> "Timing":
        log_jitter = self.log_jitter + float(np.log(factor))
        return Timing(factor * self.latency_sd, log_jitter, self.log_jitter_sd, factor * self.scale)

    def effect_sds(self) -> Floats:
        """Return the prior's, for a step of 1 in a column: on latency, log jitter and amplitude."""
        return np.array([1.5 * self.scale, 0.7, AMPLITUDE_EFFECT_SD])

    def beliefs(self, grid: Floats) -> Floats:
        """Return them for `slice_timing`. A grid shows no finer jitter, and holds no wider one."""
        beliefs = np.zeros((4, 2, 2))
        beliefs[1], beliefs[2], beliefs[3] = self.effect_sds()[:2, None], -1e30, 1e30
        beliefs[1, 0, 0] = self.latency_sd
        finest, widest = np.log([(grid[1] - grid[0]) / 4, (grid[-1] - grid[0]) / 2])
        beliefs[:, 1, 0] = self.log_jitter, self.log_jitter_sd, finest, widest
        return beliefs


@dataclass(frozen=True)
class Variation:
    # (3, n_columns): of latency, log jitter and amplitude. The design's first column is constant,
    # and the amplitude's coefficient on it is 1, since the atom has a size of its own.
    coefficients: Floats
    spread: float  # of the amplitudes

    @classmethod
    def start(cls, n_columns: int) -> "Variation":
        return cls(np.outer([0, 0, 1.0], np.eye(n_columns)[0]), TYPICAL_SPREAD)

    @property
    def latency(self) -> float:
        return float(self.coefficients[0, 0])

    @property
    def jitter(self) -> float:
        return float(np.exp(self.coefficients[1, 0]))

    def at(self, latency: float, jitter: float, grid: Floats) -> "Variation":
        """Return it with this mean latency, and as near this jitter as the grid allows."""
        coefficients = self.coefficients.copy()
        jitter = np.clip(jitter, (grid[1] - grid[0]) / 3, (grid[-1] - grid[0]) / 2.2)
        coefficients[:2, 0] = latency, np.log(jitter)
        return Variation(coefficients, self.spread)

    def latency_prior(self, design: Floats, grid: Floats) -> Floats:
        """Return ``(n_trials, n_grid)`` probabilities."""
        priors = np.empty((len(design), len(grid)))
        fill_priors(*map(np.ascontiguousarray, (self.coefficients, design, grid)), priors)
        return priors

    def integrate(self, matches: Floats, norms: Floats, design: Floats, only: Ints) -> "Integral":
        """Integrate the amplitude out. A trial has the one place in ``only``, or any for -1."""
        found = np.empty((3, *matches.shape))
        expected = design.dot(self.coefficients[2])
        integrate_amplitudes(matches, norms, expected, float(self.spread), only, found)
        return Integral(found[0], found[1], found[2, :, 0])


class Integral(NamedTuple):
    means: Floats  # (n_trials, n_grid), of the amplitude
    likelihoods: Floats  # over that of absence, and short of a factor for each trial
    log_factors: Floats

    def absence(self, presence: float) -> Floats:
        """Return its weight beside the likelihoods."""
        return (1 / presence - 1) * np.exp(np.minimum(-self.log_factors, 300))

"""How one atom's latency and amplitude vary between trials."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._kernels.sampling import integrate_amplitudes
from ..._kernels.timing import fill_prior
from ..._util.types import Floats, Ints

# Amplitudes vary by about this share of their mean, give or take a factor of two.
TYPICAL_SPREAD = 0.3
SPREADS = np.geomspace(0.03, 3, 24)


def log_prior_of_spreads(spreads: Floats) -> Floats:
    return -(np.log2(spreads / TYPICAL_SPREAD) ** 2) / 2


@cache
def spreads_up_to(largest: float) -> tuple[Floats, Floats]:
    """Return those that the sampler chooses from, and their log prior."""
    spreads = SPREADS[largest >= SPREADS]
    return spreads, log_prior_of_spreads(spreads)


@dataclass(frozen=True)
class TimingPrior:
    """The normal priors on an atom's mean latency, around 0, and on its log jitter."""

    latency_sd: float  # 0 holds the mean latency where it is
    log_jitter: float
    log_jitter_sd: float

    @classmethod
    def vague(cls, scale: float) -> "TimingPrior":
        """Expect a jitter from a fifth to three times this scale."""
        return cls(0.0, float(np.log(0.75 * scale)), 0.7)

    def stretched(self, factor: float) -> "TimingPrior":
        log_jitter = self.log_jitter + float(np.log(factor))
        return TimingPrior(factor * self.latency_sd, log_jitter, self.log_jitter_sd)

    def hyperprior(self, grid: Floats) -> Floats:
        """Return it for `slice_timing`. A grid shows no finer jitter, and holds no wider one."""
        bounds = np.log([(grid[1] - grid[0]) / 4, (grid[-1] - grid[0]) / 2])
        of_jitter = self.log_jitter, self.log_jitter_sd, *bounds
        return np.array([(0.0, self.latency_sd, -1e30, 1e30), of_jitter])


def latency_prior(latency: float, log_jitter: float, grid: Floats) -> Floats:
    fill_prior(float(latency), float(log_jitter), np.ascontiguousarray(grid), prior := 0.0 * grid)
    return prior


@dataclass(frozen=True)
class Variation:
    """Amplitudes have a mean of 1, since the atom carries the scale."""

    latency: float
    log_jitter: float
    spread: float = TYPICAL_SPREAD  # the sd of the amplitudes

    @property
    def jitter(self) -> float:
        return float(np.exp(self.log_jitter))

    @property
    def timing(self) -> Floats:
        return np.array([self.latency, self.log_jitter], float)

    def at(self, latency: float, jitter: float, grid: Floats) -> "Variation":
        """Return it with this mean latency, and as near this jitter as the grid allows."""
        jitter = np.clip(jitter, (grid[1] - grid[0]) / 3, (grid[-1] - grid[0]) / 2.2)
        return Variation(float(latency), float(np.log(jitter)), self.spread)

    def latency_prior(self, grid: Floats) -> Floats:
        return latency_prior(self.latency, self.log_jitter, grid)

    def integrate(
        self, matches: Floats, norms: Floats, only: Ints, expected: Floats | float = 1.0
    ) -> "Integral":
        """Integrate the amplitude out. A trial has the one place in ``only``, or any for -1."""
        found, means = np.empty((3, *matches.shape)), np.full(len(matches), expected)
        integrate_amplitudes(matches, norms, means, float(self.spread), only, found)
        return Integral(found[0], found[1], found[2, :, 0])


class Integral(NamedTuple):
    means: Floats  # (n_trials, n_grid), of the amplitude
    likelihoods: Floats  # over that of absence, and short of a factor for each trial
    log_factors: Floats

    def absence(self, presence: float) -> Floats:
        """Return its weight beside the likelihoods."""
        return (1 / presence - 1) * np.exp(np.minimum(-self.log_factors, 300))

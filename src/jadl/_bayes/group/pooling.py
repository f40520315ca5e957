"""One vector for the group, from which each recording's deviates by a normal amount.

``own`` holds the recordings' likelihoods, stacked on the first axis.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from ..model.normal import Normal
from ..model.variation import TYPICAL_SPREAD, log_prior_of_spreads
from ..sampler.terms import draw_within

# How far a recording's pattern or course lies from the group's, as a share of its size.
SPREADS = np.geomspace(0.1, 0.5, 8)


def stacked(densities: Iterable[Normal]) -> Normal:
    return Normal(*map(np.array, zip(*densities, strict=True)))


def pooled(own: Normal, deviation: Floats) -> Normal:
    """Return the likelihood of the group's vector, given the deviations' covariance."""
    both = np.concatenate([own.precision, own.pull[..., None]], axis=-1)
    total = np.linalg.solve(np.eye(both.shape[-2]) + own.precision @ deviation, both).sum(axis=0)
    return Normal((total[..., :-1] + total[..., :-1].mT) / 2, total[..., -1])


def draw_spread(own: Normal, mean: Floats, deviations: Floats, rng: np.random.Generator) -> float:
    """Draw one of ``SPREADS``, given the covariance of each, with the deviations integrated out."""
    misfits = own.pull - own.precision @ mean
    systems = np.eye(len(mean)) + own.precision @ deviations[:, None]
    gains = np.vecdot(misfits @ deviations, Normal(systems, misfits).mean)
    logs = np.sum(gains - np.linalg.slogdet(systems)[1], axis=1) / 2 + log_prior_of_spreads(SPREADS)
    return float(SPREADS[np.argmax(logs + rng.gumbel(size=len(SPREADS)))])


class Level(NamedTuple):
    """The group's level of one pattern or one course."""

    drawn: Floats
    mean: Floats  # of its posterior
    doubt: Floats  # that posterior's covariance
    deviation: Floats  # the covariance of a recording's vector around it
    spread: float = TYPICAL_SPREAD

    @classmethod
    def at(cls, vector: Floats) -> "Level":
        return cls(vector, vector, *np.zeros((2, len(vector), len(vector))))

    def redrawn(
        self,
        own: Normal,
        precision: Floats,
        deviations: tuple[Floats, Floats | float],
        allows: Callable[[Floats], bool],
        with_spread: bool,
        rng: np.random.Generator,
    ) -> "Level":
        """Of the deviations' covariance, the spread scales the first part and not the second."""
        (unit, fixed), spread = deviations, self.spread
        if with_spread:
            spread = draw_spread(own, self.drawn, SPREADS[:, None, None] ** 2 * unit + fixed, rng)
        deviation = spread**2 * unit + fixed
        density = pooled(own, deviation).times(Normal.centred(precision))
        drawn = draw_within(density, allows, self.drawn, rng)
        doubt = np.linalg.inv(density.precision)
        mean = doubt @ density.pull
        return Level(drawn, mean if allows(mean) else drawn, doubt, deviation, spread)

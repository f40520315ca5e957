"""One vector for the group, from which each recording's deviates by a normal amount.

``likelihoods`` are the recordings', stacked on the first axis.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from ..model.normal import Normal
from ..model.variation import TYPICAL_SPREAD, log_prior_of_spreads
from ..sampler.terms import draw_within

# How far a recording's pattern or course lies from the group's, as a share of its norm.
SPREADS = np.geomspace(0.1, 0.5, 8)


def stacked(densities: Iterable[Normal]) -> Normal:
    return Normal(*map(np.array, zip(*densities, strict=True)))


def pooled(likelihoods: Normal, deviation: Floats) -> Normal:
    """Return the likelihood of the group's vector, given the deviations' covariance."""
    both = np.concatenate([likelihoods.precision, likelihoods.information[..., None]], axis=-1)
    total = np.linalg.solve(np.eye(both.shape[-2]) + likelihoods.precision @ deviation, both).sum(
        axis=0
    )
    return Normal((total[..., :-1] + total[..., :-1].mT) / 2, total[..., -1])


def draw_spread(
    likelihoods: Normal, mean: Floats, deviations: Floats, rng: np.random.Generator
) -> float:
    """Draw one of ``SPREADS``, given the covariance of each, with the deviations integrated out."""
    misfits = likelihoods.information - likelihoods.precision @ mean
    systems = np.eye(len(mean)) + likelihoods.precision @ deviations[:, None]
    gains = np.vecdot(misfits @ deviations, Normal(systems, misfits).mean)
    logs = np.sum(gains - np.linalg.slogdet(systems)[1], axis=1) / 2 + log_prior_of_spreads(SPREADS)
    return float(SPREADS[np.argmax(logs + rng.gumbel(size=len(SPREADS)))])


class GroupVector(NamedTuple):
    """The group's mean of one spatial pattern or one time course."""

    drawn: Floats
    mean: Floats  # of its posterior
    covariance: Floats  # that posterior's covariance
    deviation: Floats  # the covariance of a recording's vector around it
    spread: float = TYPICAL_SPREAD

    @classmethod
    def at(cls, vector: Floats) -> "GroupVector":
        return cls(vector, vector, *np.zeros((2, len(vector), len(vector))))

    def redrawn(
        self,
        likelihoods: Normal,
        precision: Floats,
        deviations: tuple[Floats, Floats | float],
        allows: Callable[[Floats], bool],
        with_spread: bool,
        rng: np.random.Generator,
    ) -> "GroupVector":
        """Of the deviations' covariance, the spread scales the first part and not the second."""
        (unit, fixed), spread = deviations, self.spread
        if with_spread:
            spread = draw_spread(
                likelihoods, self.drawn, SPREADS[:, None, None] ** 2 * unit + fixed, rng
            )
        deviation = spread**2 * unit + fixed
        density = pooled(likelihoods, deviation).times(Normal.centred(precision))
        drawn = draw_within(density, allows, self.drawn, rng)
        covariance = np.linalg.inv(density.precision)
        mean = covariance @ density.information
        return GroupVector(drawn, mean if allows(mean) else drawn, covariance, deviation, spread)

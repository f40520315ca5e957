"""One vector for the group, from which each recording's deviates by a normal amount.

``grams`` and ``pulls`` are the recordings' normal equations, stacked on the first axis.
"""

import numpy as np

from ..._util.types import Floats
from ..joint.scan import solve

# How far a recording's pattern or course lies from the group's, as a share of its size.
SPREADS = np.geomspace(0.1, 0.5, 8)
TYPICAL_SPREAD = 0.3  # give or take a factor of two


def pooled(grams: Floats, pulls: Floats, deviation: Floats) -> tuple[Floats, Floats]:
    """Return the normal equations of the group's vector, given the deviations' covariance."""
    both = np.concatenate([grams, pulls[..., None]], axis=-1)
    total = np.linalg.solve(np.eye(grams.shape[-1]) + grams @ deviation, both).sum(axis=0)
    return (total[..., :-1] + total[..., :-1].swapaxes(-1, -2)) / 2, total[..., -1]


def draw_spread(
    grams: Floats, pulls: Floats, mean: Floats, deviations: Floats, rng: np.random.Generator
) -> float:
    """Draw one of ``SPREADS``, given the covariance of each, with the deviations integrated out."""
    misfits, systems = pulls - grams @ mean, np.eye(len(mean)) + grams @ deviations[:, None]
    gains = np.vecdot(misfits @ deviations, solve(systems, misfits))
    logs = np.sum(gains - np.linalg.slogdet(systems)[1], axis=1)
    logs -= np.log2(SPREADS / TYPICAL_SPREAD) ** 2
    return float(SPREADS[np.argmax(logs / 2 + rng.gumbel(size=len(SPREADS)))])

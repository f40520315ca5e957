"""The readings of the paper's ρ, from the similarity of each original to each learned atom."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..common.types import Floats, Ints
from ..config.paper import RhoReading


class AtomMatch(NamedTuple):
    rho: float
    counted: Ints  # the learned atoms that the reading looks at
    partners: Ints  # each original's atom among them, or -1


def match(similarities: Floats, reading: RhoReading) -> AtomMatch:
    """``similarities`` is ``(n_originals, n_atoms)``. An original without a partner scores 0."""
    n_originals, best = len(similarities), similarities.max(axis=0)
    counted = np.argsort(-best, kind="stable")[: None if reading == "matched" else n_originals]
    rows, columns = linear_sum_assignment(similarities[:, counted], maximize=True)
    partners = np.full(n_originals, -1)
    partners[rows] = counted[columns]
    if reading == "three_best":
        return AtomMatch(float(best[counted].mean()), counted, partners)
    return AtomMatch(
        float(similarities[rows, partners[rows]].sum() / n_originals), counted, partners
    )

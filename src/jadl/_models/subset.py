"""The trials that the Bayesian model learns from, when there are more than it needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .conditions import MAX_LEVELS, level_names
from .formula import columns_in

MOST_TRIALS = 2000  # more would hardly change the atoms
KEPT_OF_A_LEVEL = 100


def subset(trials: NDArray[Any], metadata: Any, by: Sequence[str]) -> tuple[NDArray[Any], Any]:
    """Choose at random, always alike, but so that no rare condition loses its trials."""
    if len(trials) <= MOST_TRIALS:
        return trials, metadata
    order = np.random.default_rng(0).permutation(len(trials))
    ranks = np.full(len(trials), KEPT_OF_A_LEVEL)  # within the trial's rarest level
    for name in () if metadata is None else columns_in(by, metadata):
        if name in metadata:
            levels = level_names(metadata[name].iloc[order]).reset_index(drop=True).fillna("")
            if levels.nunique() <= MAX_LEVELS + 1:
                ranks = np.minimum(ranks, levels.groupby(levels).cumcount().to_numpy())
    rows = np.sort(order[np.argsort(ranks, kind="stable")[:MOST_TRIALS]])
    return trials[rows], None if metadata is None else metadata.iloc[rows]

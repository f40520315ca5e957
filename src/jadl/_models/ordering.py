"""An order of trials and channels that follows from their values alone.

The search and the sampler hand out random numbers by position. In this order, a file gives the same
fit however its trials and channels are arranged.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._operators.whitening import Whitener
from .._util.parallel import sample, split_trials
from .._util.types import Floats, Ints

MOST_TRIALS = 2000  # more would hardly change the atoms


def fingerprints(trials: NDArray[Any]) -> Floats:
    """Return a number for each trial and channel, which no offset changes and few others share."""
    weights = 2 + np.sin(np.arange(trials.shape[-1] - 1))
    steps = (np.diff(np.asarray(trials[rows], float)) for rows in split_trials(trials))
    return np.concatenate([np.nan_to_num(np.abs(chunk)) @ weights for chunk in steps])


def learned_trials(trials: NDArray[Any]) -> Ints:
    """Return the trials that the Bayesian model learns from, in that order."""
    order = np.argsort(fingerprints(trials).sum(axis=1), kind="stable")
    return order[sample(len(order), MOST_TRIALS)]


def with_sorted_outputs(whitener: Whitener, trials: NDArray[Any]) -> Whitener:
    """Return it with its rows in that order. Those of stuck channels keep their places."""
    if whitener.matrix is None:
        return whitener
    matrix, live = whitener.matrix.copy(), np.flatnonzero(whitener.matrix.any(axis=0))
    matrix[live] = matrix[live[np.argsort(fingerprints(trials).sum(axis=0)[live], kind="stable")]]
    return Whitener(matrix)

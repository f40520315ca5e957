"""Mini-batches of trials."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.parallel import split


def random_batches(
    trials: NDArray[Any], size: int, rng: np.random.RandomState
) -> Iterator[NDArray[Any]]:
    """Yield random batches without end; a trial returns only after all others have come."""
    while True:
        order = rng.permutation(len(trials))
        for rows in split(len(trials), size):
            yield trials[np.sort(order[rows])]

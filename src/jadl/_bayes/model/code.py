"""What a fit says of single trials."""

from typing import NamedTuple

from ..._util.types import Floats


class AtomCode(NamedTuple):
    """One atom, in some trials."""

    grid: Floats  # latencies in samples, ascending
    presence: Floats  # (n_trials,)
    probabilities: Floats  # (n_trials, n_grid), given that the atom is present
    first: Floats  # those × the mean amplitude at that latency

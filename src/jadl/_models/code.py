"""What a model says about each trial."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._util.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Code:
    """The amplitude and latency of every atom in every trial.

    Attributes
    ----------
    amplitudes : ndarray of shape (n_trials, n_components)
        Zero where an atom is not used.
    latencies : ndarray of shape (n_trials, n_components)
        In seconds, or in samples where no rate is known. Positive is later; NaN is unused.
    operator_indices : ndarray of shape (n_trials, n_components) or None
        Only with an `OperatorFamily`: the operator chosen, -1 where the atom is not used.

    Examples
    --------
    >>> later = jadl.Code(amplitudes=np.array([[1.0]]), latencies=np.array([[0.05]]))
    >>> model.reconstruct(later).shape
    (1, 100)
    """

    amplitudes: Floats
    latencies: Floats
    operator_indices: Ints | None = field(default=None, kw_only=True)

    def _of(self, rows: slice | list[int]) -> Self:
        """Return the code of some trials."""
        arrays: dict[str, Any] = {
            k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, **arrays)

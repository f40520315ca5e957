"""The constraints on atoms."""

import numpy as np

from .._util.types import Floats


def normalise(atoms: Floats) -> Floats:
    return atoms / np.sqrt((atoms**2).sum(axis=(-2, -1), keepdims=True))


def nearest_rank_one(atom: Floats) -> Floats:
    """Project an atom ``(n_channels, n_support)`` on its leading spatial pattern."""
    pattern = np.linalg.eigh(atom @ atom.T)[1][:, -1]
    return np.outer(pattern, pattern @ atom)

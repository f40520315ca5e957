"""The constraints on atoms."""

import numpy as np

from .._util.types import Floats


def normalise(atoms: Floats) -> Floats:
    return atoms / np.sqrt(np.einsum("...ct,...ct", atoms, atoms))[..., None, None]


def nearest_rank_one(atom: Floats) -> Floats:
    """Project an atom ``(n_channels, n_support)`` on its leading spatial pattern."""
    pattern = np.linalg.eigh(atom @ atom.T)[1][:, -1]
    return np.outer(pattern, pattern @ atom)

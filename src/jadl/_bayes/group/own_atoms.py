"""Atoms that one recording has alone, such as its eye movements.

Left out, a strong one would draw the recording's version of a shared atom to itself.
"""

import numpy as np

from ..._util.progress import ignore
from ..joint.chain import Chain
from ..joint.growth import with_free_bumps
from ..joint.mover import Mover
from ..joint.question import Question

MAX_OWN_ATOMS = 4
ALIKE = 0.55


def add_own_atoms(chain: Chain, question: Question) -> None:
    at_most = len(chain.movers) + MAX_OWN_ATOMS
    chain.become(with_free_bumps(chain, question, at_most, ignore, shown=False))


def _likeness(chain: Chain, shared: Mover, own: Mover) -> float:
    """Return the cosine of two atoms at their best lag, with smooth patterns counting most."""
    weights = np.linalg.cholesky(np.linalg.inv(chain.pattern_precision)).T
    times = np.arange(chain.waves.shape[1], dtype=float)
    lags, theirs = (
        np.linspace(-1.5, 1.5, 13) * shared.shape.extent,
        weights @ shared.waveform(times),
    )
    moved = np.array([weights @ own.waveform(times + lag) for lag in lags])
    norms = np.linalg.norm(moved, axis=(1, 2)) * np.linalg.norm(theirs)
    return float(np.max(np.tensordot(moved, theirs, 2) / (norms + 1e-300)))


def insert_shared(chain: Chain, mover: Mover, k: int) -> None:
    """Put a shared atom after the first ``k``, in place of the own atoms that are like it."""
    shared, own = chain.movers[:k], chain.movers[k:]
    chain.movers = shared + [m for m in own if _likeness(chain, mover, m) < ALIKE]
    chain.add(mover, k)

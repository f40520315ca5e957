"""Atoms that one recording has alone, such as its eye movements.

Left out, a strong one would draw the recording's version of a shared atom to itself.
"""

import numpy as np

from ..model.atom import Atom
from ..model.state import Chain
from ..search.background import with_atoms
from ..search.growth import Growth
from ..specification import Specification

MAX_RECORDING_ATOMS = 4
ALIKE = 0.55


def with_recording_atoms(
    chain: Chain, specification: Specification, rng: np.random.Generator
) -> Chain:
    growth = Growth(specification, rng, at_most=len(chain.atoms) + MAX_RECORDING_ATOMS)
    return growth.with_bumps(chain, least_support=-np.inf)


def _likeness(chain: Chain, shared: Atom, private: Atom) -> float:
    """Return the cosine of two atoms at their best lag, with smooth patterns counting most."""
    weights = np.linalg.cholesky(np.linalg.inv(chain.data.trials.pattern_precision)).T
    times = np.arange(chain.data.space.n_times, dtype=float)
    lags, theirs = np.linspace(-1.5, 1.5, 13), weights @ shared.waveform(times)
    moved = np.array(
        [weights @ private.waveform(times + lag) for lag in lags * shared.prior.shape.extent]
    )
    norms = np.linalg.norm(moved, axis=(1, 2)) * np.linalg.norm(theirs)
    return float(np.max(np.tensordot(moved, theirs, 2) / (norms + 1e-300)))


def with_shared(chain: Chain, atom: Atom, k: int) -> Chain:
    """Put a shared atom after the first ``k``, in place of the own atoms that are like it."""
    distinct = [other for other in chain.atoms[k:] if _likeness(chain, atom, other) < ALIKE]
    return with_atoms(chain, [*chain.atoms[:k], atom, *distinct])

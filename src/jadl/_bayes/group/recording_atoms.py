"""Atoms that one recording has alone, such as its eye movements.

Left out, a strong one would draw the recording's version of a shared atom to itself.
"""

from typing import NamedTuple

import numpy as np

from ..._util.parallel import workers
from ..model.atom import Atom
from ..model.state import Chain
from ..search.background import with_atoms
from ..search.growth import Growth, search_stream
from ..specification import Specification

MAX_RECORDING_ATOMS = 4
ALIKE = 0.55


class RecordingSearch(NamedTuple):
    """A chain with the recording's own atoms, and the random stream where their search left it.

    A fit draws on from that stream, so a search serves only one.
    """

    chain: Chain
    rng: np.random.Generator

    def is_of(self, chain: Chain) -> bool:
        """Tell whether it was made on these very trials, and not on a sample or another grid."""
        return np.array_equal(self.chain.data.trials.values, chain.data.trials.values)


def search_recording(
    chain: Chain, specification: Specification, rng: np.random.Generator | None = None
) -> RecordingSearch:
    rng = rng or search_stream()
    growth = Growth(specification, rng, at_most=len(chain.atoms) + MAX_RECORDING_ATOMS)
    with workers(None):
        return RecordingSearch(growth.with_bumps(chain, least_support=-np.inf), rng)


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

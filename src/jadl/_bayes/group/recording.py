"""The way through one recording's fit, with the group's atoms as its prior."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

from ..._util.types import Floats
from ..fit import sampled
from ..model.state import Chain
from ..sampler.chains import SamplingPlan
from ..sampler.diagnostics import DISAGREEING
from ..search.background import with_atoms
from ..search.growth import Growth, search_stream
from ..search.tuning import place
from ..specification import Specification
from ..summary import BayesianFit
from .recording_atoms import with_recording_atoms, with_shared
from .shared_atom import SharedAtom

# The chains are shorter than for a recording alone, since a study averages their errors.
PLAN = SamplingPlan(
    4, warm_up=16, thinning=6, most_rounds=3, settled=DISAGREEING, enough=40, unnamed_period=6
)


def _search(
    chain: Chain, specification: Specification, atoms: Sequence[SharedAtom], seen: Floats
) -> Chain:
    trials, rng = chain.data.trials, search_stream()
    growth = Growth(specification, rng, len(atoms))
    timed = [atom for atom in atoms if atom.origin is not None]
    first, n_cycles = range(len(timed)), int(bool(timed))
    # Known times go first, since what they explain is certain.
    pairs = zip(timed, specification.events, strict=True)
    started = [atom.start_in(trials, seen, times, specification.reach) for atom, times in pairs]
    chain = with_atoms(chain, started)
    chain = with_recording_atoms(growth.burnt_in(chain, first, n_cycles), specification, rng)
    for k, atom in enumerate((atom for atom in atoms if atom.origin is None), len(timed)):
        chain = with_shared(chain, atom.start_in(trials, seen, None, specification.reach), k)
        chain = place(place(chain, k, rng), k, rng)
    chain = growth.burnt_in(chain, first, n_cycles)
    known = chain.atoms[: len(timed)]
    others = chain.atoms[len(timed) :]
    n_components = len(specification.components)
    chain = chain.with_atoms([*others[:n_components], *known, *others[n_components:]])
    return growth.finished(growth.burnt_in(chain, range(len(atoms)), 2), range(len(atoms)))


def fit_in_group(
    trials: Floats,
    specification: Specification,
    empty: Chain,
    atoms: Sequence[SharedAtom],
    seen: Floats,
    n_chains: int,
    seed: int,
    contrasts: Floats,
) -> BayesianFit:
    plan = replace(PLAN, n_chains=n_chains, contrasts=contrasts)
    start = _search(empty, specification, atoms, seen)
    # With one stream for all recordings, their errors of sampling would not average out.
    stream = [seed, zlib.crc32((trials[0] > 0).tobytes())]
    return sampled(start, trials, specification, plan, range(len(atoms)), stream)

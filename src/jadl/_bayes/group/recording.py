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
from ..search.tuning import burn_in, place
from ..specification import Specification
from ..summary import BayesianFit
from .recording_atoms import RecordingSearch, search_recording, with_shared
from .shared_atom import SharedAtom

# The chains are shorter than for a recording alone, since a study averages their errors.
PLAN = SamplingPlan(
    4, warm_up=16, thinning=6, most_rounds=3, settled=DISAGREEING, enough=40, unnamed_period=6
)


def _recording_atoms(
    chain: Chain, specification: Specification, timed: Sequence[SharedAtom], seen: Floats
) -> RecordingSearch:
    """Known times go first, since what they explain is certain."""
    trials, reach, rng = chain.data.trials, specification.reach, search_stream()
    if timed:
        pairs = zip(timed, specification.events, strict=True)
        started = [atom.start_in(trials, seen, times, reach) for atom, times in pairs]
        chain = burn_in(with_atoms(chain, started), range(len(timed)), 1, reach, rng)
    return search_recording(chain, specification, rng)


def _search(
    chain: Chain,
    specification: Specification,
    atoms: Sequence[SharedAtom],
    seen: Floats,
    earlier: RecordingSearch | None,
) -> Chain:
    timed = [atom for atom in atoms if atom.origin is not None]
    if earlier and earlier.is_of(chain):
        chain, rng = earlier
    else:
        chain, rng = _recording_atoms(chain, specification, timed, seen)
    trials, growth = chain.data.trials, Growth(specification, rng, len(atoms))
    for k, atom in enumerate((atom for atom in atoms if atom.origin is None), len(timed)):
        chain = with_shared(chain, atom.start_in(trials, seen, None, specification.reach), k)
        chain = place(place(chain, k, rng), k, rng)
    chain = growth.burnt_in(chain, range(len(timed)), int(bool(timed)))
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
    earlier: RecordingSearch | None,
) -> BayesianFit:
    """An ``earlier`` search of these trials saves its repetition, and changes no result."""
    plan = replace(PLAN, n_chains=n_chains, contrasts=contrasts)
    start = _search(empty, specification, atoms, seen, earlier)
    # With one stream for all recordings, their errors of sampling would not average out.
    stream = [seed, zlib.crc32((trials[0] > 0).tobytes())]
    return sampled(start, trials, specification, plan, range(len(atoms)), stream)

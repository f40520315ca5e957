"""Choosing a group's atoms: those asked for, then those that the recordings support."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial

import numpy as np

from ..._util.parallel import split
from ..._util.types import Floats
from ..model.binding import Binding, Component
from ..model.normal import Normal
from ..model.state import Chain
from ..model.variation import TimingPrior
from ..sampler.steps import sweep
from ..sampler.support import LEAST_SUPPORT, support
from ..search import starts
from ..search.background import refit_locked, refit_noise, with_atoms
from ..search.evidence import jitter_gains, moves
from ..search.scan import AT_ONCE, ROUNDS, Bump, Bumps, shortlist, variances_of
from ..search.tuning import CYCLE, pattern_norm
from ..specification import Specification
from .pooling import GroupVector, pooled, stacked
from .recording_atoms import with_shared
from .sampler import GroupAtom, Member, Versions, retuned
from .shared_atom import GAIN_SD, SharedAtom

MAX_FREE_ATOMS = 3
TERMS_AT_KNOWN_TIMES = 4
SPREAD_IN_SCAN = 0.2
RECORDING_ATOM_PERIOD = 4  # sweeps of the shared atoms, for one of those that a recording has alone


def _scan(
    members: Sequence[Member],
    taken_out: Sequence[int],
    precision: Floats,
    places: Floats,
    rounds: int = ROUNDS,
) -> list[list[Bump]]:
    """Return, for each place, the group's bump and then each recording's.

    Only some atoms are taken out of the trials, since any other may be what is sought.
    """
    found, identity = [], np.eye(len(precision))
    bare = [m.chain.with_atoms([m.chain.atoms[k] for k in taken_out]) for m in members]
    for rows in split(len(places), AT_ONCE):
        bumps = [Bumps.of(chain, places[rows]) for chain in bare]
        in_basis = stacked(map(Member.in_basis, members, map(Bumps.of_average, bumps)))
        group = Normal(
            in_basis.precision.sum(axis=0) + 1e-6 * precision, in_basis.information.sum(axis=0)
        ).mean
        patterns = [group @ member.seen.T for member in members]
        jitters = tuple(each.first_jitters for each in bumps)
        for _ in range(rounds):
            likelihoods, jitters = zip(*map(Bumps.improved, bumps, patterns, jitters), strict=True)
            grams, projections = in_basis = stacked(map(Member.in_basis, members, likelihoods))
            variances, gains = variances_of(group, precision), group[:, :, None] * group[:, None]
            deviation = SPREAD_IN_SCAN**2 * variances * identity + GAIN_SD**2 * gains
            gram, information = pooled(in_basis, deviation)
            group = Normal(gram + precision / variances, information).mean
            misfits = Normal(
                identity + grams @ deviation, projections - np.vecdot(grams, group[:, None])
            )
            each = group + np.vecdot(deviation, misfits.mean[:, :, None])
            patterns = [p @ member.seen.T for p, member in zip(each, members, strict=True)]
        for pattern, *at_place in zip(
            group, *map(Bumps.scored, bumps, patterns, jitters), strict=True
        ):
            score = float(np.median([bump.score for bump in at_place]))
            found.append([replace(at_place[0], pattern=pattern, score=score), *at_place])
    return found


@dataclass(frozen=True)
class Group:
    """Recordings on one time grid, and the atoms that they share so far."""

    members: Sequence[Member]  # the first sets the limits of a shape, so it shows least detail
    basis: Floats  # of `Sensors`
    specification: Specification
    rng: np.random.Generator
    tick: Callable[[], object]
    atoms: tuple[GroupAtom, ...] = ()

    @property
    def chains(self) -> list[Chain]:
        return [member.chain for member in self.members]

    def with_chains(self, chains: Iterable[Chain]) -> "Group":
        pairs = zip(self.members, chains, strict=True)
        return replace(self, members=[replace(member, chain=chain) for member, chain in pairs])

    def _with_atom(self, atom: GroupAtom) -> "Group":
        return replace(self, atoms=(*self.atoms[: atom.k], atom, *self.atoms[atom.k + 1 :]))

    def _placed(self, versions: Versions) -> "Group":
        return replace(self._with_atom(versions.shared), members=versions.placed(self.rng))

    def _recording_atoms_drawn(self, chain: Chain) -> Chain:
        private = range(len(self.atoms), len(chain.atoms))
        return Chain(chain.data, sweep(chain.state, chain.data, self.rng, private))

    def _swept(self, number: int, atoms: Sequence[int], retune: bool) -> "Group":
        group = self
        if number % CYCLE == CYCLE // 2:
            group = group.with_chains(map(refit_noise, group.chains))
            for k in atoms if retune else ():
                atom, chains = retuned(group.atoms[k], group.chains, self.specification.reach)
                group = group.with_chains(chains)._with_atom(atom)
        elif number % CYCLE == 0:
            group = group.with_chains(map(refit_locked, group.chains))
        for k in atoms:
            versions = Versions.of(group.atoms[k], group.members)
            for term in range(len(versions.shared.patterns)):
                versions = versions.with_term_drawn(term, number % 3 == 1, self.rng)
            group = group._placed(versions)
        if number % RECORDING_ATOM_PERIOD == 0:
            group = group.with_chains(map(group._recording_atoms_drawn, group.chains))
        self.tick()
        return group

    def _burnt_in(self, atoms: Sequence[int], n_cycles: int = 2, retune: bool = True) -> "Group":
        group = self
        for number in range(n_cycles * CYCLE):
            group = group._swept(number, atoms, retune)
        return group

    def with_event(self, event: int, origin: float) -> "Group":
        times, k = [member.events[event] for member in self.members], len(self.atoms)
        within = np.concatenate([known - np.nanmedian(known) for known in times])
        shape = starts.known_shape(self.chains[0].data.space, origin + within)
        group = self.with_chains(
            with_atoms(c, [*c.atoms, starts.at_known_times(c.data.trials, shape, known, origin)])
            for c, known in zip(self.chains, times, strict=True)
        )
        precision = np.eye(self.basis.shape[1])
        versions = Versions.of(GroupAtom(k, shape, (), (), precision, origin=origin), group.members)
        for _ in range(
            1 if self.specification.rank_one else min(TERMS_AT_KNOWN_TIMES, len(precision))
        ):
            versions = versions.with_further_term(self.rng)
        return group._placed(versions)._burnt_in([k])

    def _with_bump(self, bumps: list[Bump], precision: Floats, wanted: Component | None) -> "Group":
        (shared, *private_bumps), k, chains = bumps, len(self.atoms), []
        binding = Binding.of(wanted, self.basis) if wanted else None
        if binding and not binding.fits(shared.pattern):
            shared = replace(shared, pattern=binding.start(shared.pattern))
            pairs = zip(private_bumps, self.members, strict=True)
            private_bumps = [
                replace(bump, pattern=member.seen @ shared.pattern) for bump, member in pairs
            ]
        norm = float(pattern_norm(shared.pattern, precision))
        for chain, bump in zip(self.chains, private_bumps, strict=True):
            atom = starts.from_bump(chain.data.trials, bump, self.specification.reach, wanted)
            atom = atom.balanced(0, norm / (np.linalg.norm(bump.pattern) + 1e-12))
            chains.append(with_shared(chain, atom, k))
        levels = (GroupVector.at(shared.pattern / norm),), (GroupVector.at(atom.heights[0]),)
        group = self.with_chains(chains)
        first = GroupAtom(k, atom.prior.shape, *levels, precision, binding)
        group = group._placed(Versions.of(first, group.members))
        if wanted and (timed := [atom.k for atom in self.atoms if atom.origin is not None]):
            group = group._burnt_in(
                timed, 1, retune=False
            )  # they give back what is the component's
        return group._burnt_in([k])

    def with_component(self, wanted: Component) -> "Group":
        precision = starts.component_precision(wanted, np.eye(self.basis.shape[1]), self.basis)
        earlier = [atom.k for atom in self.atoms if atom.origin is None]
        found = _scan(self.members, earlier, precision, starts.component_places(wanted))
        best = max(found, key=lambda bumps: starts.component_rank(wanted, bumps[0], self.basis))
        return self._with_bump(best, precision, wanted)

    def with_free_atom(self) -> "Group":
        """Add the bump that explains most."""
        precision = np.eye(self.basis.shape[1])
        places = starts.free_places(self.chains[0].data.space)
        scan = partial(_scan, self.members, range(len(self.atoms)), precision)
        found = scan(
            shortlist(places, lambda rounds: [ranked[0] for ranked in scan(places, rounds)])
        )
        return self._with_bump(max(found, key=lambda bumps: bumps[0].score), precision, None)

    def supports_its_last_atom(self) -> bool:
        """The first atom may stand still, since its latency can differ between conditions alone."""
        k, n_chains = len(self.atoms) - 1, len(self.members)
        # It must be the group's: the recordings that have most of it are not asked.
        ranked = sorted(
            self.chains, key=lambda c: jitter_gains(c.atoms[k], c.partial_residual_for(k)).mean()
        )
        others = ranked[: n_chains - max(n_chains // 3, 1)]
        supported = np.median([support(chain, k) for chain in self.chains]) * np.sqrt(n_chains)
        return supported > LEAST_SUPPORT and (k == 0 or moves(others, k))

    def shared_atoms(self) -> list[SharedAtom]:
        """Let all atoms settle together, and return their means over the last sweeps."""
        every, sweeps = range(len(self.atoms)), []
        group = self._burnt_in(every, 2 * bool(every))
        for number in range(2 * CYCLE * bool(every)):
            group = group._swept(number, every, retune=False)
            sweeps.append([atom.as_prior(group.members) for atom in group.atoms])
        return [_mean(states) for states in zip(*sweeps, strict=True)]


def _mean(states: Sequence[SharedAtom]) -> SharedAtom:
    arrays = "patterns", "pattern_covariances", "heights", "height_covariances"
    means = {name: np.mean([getattr(s, name) for s in states], axis=0) for name in arrays}
    timing = np.mean([astuple(state.timing) for state in states], axis=0)
    return replace(states[-1], timing=TimingPrior(*map(float, timing)), **means)

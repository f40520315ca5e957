"""Choosing a group's atoms: those asked for, then those that the recordings support."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace

import numpy as np

from ..._util.parallel import split
from ..._util.types import Floats
from ..joint import growth, starts
from ..joint.binding import Binding
from ..joint.evidence import jitter_gains, support
from ..joint.question import Component, Question
from ..joint.scan import AT_ONCE, ROUNDS, Bump, Bumps, mean_squares, solve
from ..joint.tuning import CYCLE
from ..joint.variation import Timing
from .own_atoms import add_own_atoms, insert_shared
from .pooling import pooled
from .sampler import AtomSampler, Member, stacked
from .sensors import Sensors
from .shared_atom import GAIN_SD, SharedAtom

MAX_FREE_ATOMS = 3
TERMS_AT_KNOWN_TIMES = 4
SPREAD_IN_SCAN = 0.2
OWN_PERIOD = 4  # sweeps of the shared atoms, for one of those that a recording has alone
FIRST_CYCLES, LAST_CYCLES, AVERAGED_CYCLES = 2, 2, 2


def _scan(
    members: Sequence[Member], taken_out: Sequence[int], places: Floats, precision: Floats
) -> list[list[Bump]]:
    """Return, for each place, the group's bump and then each recording's.

    Only some atoms are taken out of the trials, since any other may be what is sought.
    """
    found, identity, bare = [], np.eye(len(precision)), [m.chain.fork() for m in members]
    for chain in bare:
        chain.movers = [chain.movers[k] for k in taken_out]
    for rows in split(len(places), AT_ONCE):
        own = [Bumps(chain, places[rows]) for chain in bare]
        pairs = list(zip(members, own, strict=True))
        grams, pulls = stacked([member.in_basis(*bumps.of_average()) for member, bumps in pairs])
        group = solve(grams.sum(axis=0) + 1e-6 * precision, pulls.sum(axis=0))
        each = np.array([group] * len(members))
        for _ in range(ROUNDS):
            steps = zip(pairs, each, strict=True)
            grams, pulls = stacked([m.in_basis(*b.improve(p @ m.seen.T)) for (m, b), p in steps])
            sizes, gains = mean_squares(group, precision), group[:, :, None] * group[:, None]
            deviation = SPREAD_IN_SCAN**2 * sizes * identity + GAIN_SD**2 * gains
            gram, pull = pooled(grams, pulls, deviation)
            group = solve(gram + precision / sizes, pull)
            misfits = solve(identity + grams @ deviation, pulls - np.vecdot(grams, group[:, None]))
            each = group + np.vecdot(deviation, misfits[:, :, None])
        scored = [b.scored(p @ m.seen.T) for (m, b), p in zip(pairs, each, strict=True)]
        for pattern, *at_place in zip(group, *scored, strict=True):
            score = float(np.median([bump.score for bump in at_place]))
            found.append([replace(at_place[0], pattern=pattern, score=score), *at_place])
    return found


class Group:
    """Recordings on one clock, and the atoms that they share so far."""

    def __init__(
        self,
        members: Sequence[Member],
        sensors: Sensors,
        reach: int | None,
        tick: Callable[[], object],
    ) -> None:
        # The first sets the limits of a shape, so it is the one that shows least detail.
        self.members = sorted(members, key=lambda member: len(member.chain.waves))
        self.chains = [member.chain for member in self.members]
        self.sensors, self.reach, self.precision = sensors, reach, np.eye(sensors.basis.shape[1])
        self.atoms: list[AtomSampler] = []
        self.tick = tick

    def _burn_in(
        self, atoms: Sequence[AtomSampler], n_cycles: int, retune: bool = True
    ) -> list[list[SharedAtom]]:
        """Return the atoms' states after each sweep."""
        states = []
        for sweep in range(n_cycles * CYCLE):
            if sweep % CYCLE == CYCLE // 2:
                for chain in self.chains:
                    chain.refit_noise()
                for atom in atoms if retune else ():
                    atom.retune(self.reach)
            elif sweep % CYCLE == 0:
                for chain in self.chains:
                    chain.refit_locked()
            for atom in atoms:
                atom.step(adapt=sweep % 3 == 1)
            for chain in self.chains if sweep % OWN_PERIOD == 0 else ():
                for k in range(len(self.atoms), len(chain.movers)):
                    chain.step(k, adapt=False)
            self.tick()
            states.append([atom.state() for atom in atoms])
        return states

    def add_event(self, event: int, origin: float, rank_one: bool) -> None:
        times = [member.events[event] for member in self.members]
        within = np.concatenate([own - np.nanmedian(own) for own in times])
        shape = starts.known_shape(self.chains[0], origin + within)
        for chain, own in zip(self.chains, times, strict=True):
            chain.add(starts.at_known_times(chain, shape, own, origin))
        self.atoms.append(
            AtomSampler(self.members, len(self.atoms), self.precision[:0], self.precision, origin)
        )
        for _ in range(1 if rank_one else min(TERMS_AT_KNOWN_TIMES, len(self.precision))):
            self.atoms[-1].add_term()
        self._burn_in(self.atoms[-1:], FIRST_CYCLES)

    def add_own_atoms(self, question: Question) -> None:
        for chain in self.chains:
            add_own_atoms(chain, question)
            self.tick()

    def _add_bump(self, bumps: list[Bump], precision: Floats, wanted: Component | None) -> None:
        group, *own = bumps
        binding = Binding.of(wanted, self.sensors.basis) if wanted else None
        if binding and not binding.fits(group.pattern):
            group = replace(group, pattern=binding.start(group.pattern))
            pairs = zip(own, self.members, strict=True)
            own = [replace(bump, pattern=member.seen @ group.pattern) for bump, member in pairs]
        size = float(np.sqrt(mean_squares(group.pattern[None], precision)).item())
        for chain, bump in zip(self.chains, own, strict=True):
            mover = starts.from_bump(chain, bump, self.reach, wanted.window if wanted else None)
            mover.patterns, mover.heights = bump.pattern[None] / size, size * (mover.heights != 0)
            mover.binding = binding  # the group's draws are held to it, and not the recording's
            insert_shared(chain, mover, len(self.atoms))
        self.atoms.append(
            AtomSampler(self.members, len(self.atoms), group.pattern[None] / size, precision)
        )
        self.atoms[-1].draw_trials()
        if wanted and (timed := [atom for atom in self.atoms if atom.origin is not None]):
            self._burn_in(timed, 1, retune=False)  # they give back what is the component's
        self._burn_in(self.atoms[-1:], FIRST_CYCLES)

    def add_component(self, wanted: Component) -> None:
        basis = self.sensors.basis
        precision = starts.component_precision(wanted, self.precision, basis)
        earlier = [atom.k for atom in self.atoms if atom.origin is None]
        found = _scan(self.members, earlier, starts.component_places(wanted), precision)
        best = max(found, key=lambda bumps: starts.component_rank(wanted, bumps[0], basis))
        self._add_bump(best, precision, wanted)

    def add_free_atom(self, needed: bool) -> bool:
        """Add the bump that explains most, and unless it is needed, keep it only if supported.

        The first atom may stand still, since its latency can differ between conditions alone.
        """
        before = [chain.fork() for chain in self.chains]
        found = _scan(
            self.members, range(len(self.atoms)), starts.free_places(self.chains[0]), self.precision
        )
        self._add_bump(max(found, key=lambda bumps: bumps[0].score), self.precision, None)
        k, n_chains = len(self.atoms) - 1, len(self.chains)
        # It must be the group's: the recordings that have most of it are not asked.
        ranked = sorted(self.chains, key=lambda chain: jitter_gains(chain, k).mean())
        others = ranked[: n_chains - max(n_chains // 3, 1)]
        supported = np.median([support(chain, k) for chain in self.chains]) * np.sqrt(n_chains)
        if needed or (supported > growth.LEAST_SUPPORT and (k == 0 or growth.moves(others, k))):
            return True
        self.atoms.pop()
        for chain, earlier in zip(self.chains, before, strict=True):
            chain.become(earlier)
        return False

    def finish(self) -> list[SharedAtom]:
        """Let all atoms settle together, and return their means over the last sweeps."""
        if not self.atoms:
            return []
        self._burn_in(self.atoms, LAST_CYCLES)
        sweeps = self._burn_in(self.atoms, AVERAGED_CYCLES, retune=False)
        return [_mean(states) for states in zip(*sweeps, strict=True)]


def _mean(states: Sequence[SharedAtom]) -> SharedAtom:
    arrays = "patterns", "pattern_covariances", "heights", "height_covariances"
    means = {name: np.mean([getattr(s, name) for s in states], axis=0) for name in arrays}
    timing = np.mean([astuple(state.timing) for state in states], axis=0)
    return replace(states[-1], timing=Timing(*map(float, timing)), **means)

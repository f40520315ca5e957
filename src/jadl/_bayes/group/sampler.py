"""The sampler's steps for one atom in all recordings of a group, which have one time grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._util.types import Floats
from ..model.atom import Atom, nearest
from ..model.binding import Binding
from ..model.normal import Normal
from ..model.shape import Shape
from ..model.state import Chain, PartialResidual
from ..model.variation import TimingPrior
from ..sampler.steps import place_atom
from ..sampler.terms import TermResidual, of_heights, of_pattern
from ..search.tuning import left_over, pattern_norm, prior_scale, regrid, reshape
from .pooling import GroupVector, stacked
from .shared_atom import GAIN_SD, SharedAtom, in_sources

# What is assumed of the differences between recordings, and as how many of them that counts.
LATENCY_SD, LOG_JITTER_SD, PRIOR_PSEUDO_COUNT = 0.5, 0.35, 3.0  # the first in widths of the atom


@dataclass(frozen=True)
class Member:
    chain: Chain
    seen: Floats  # `Sensors.seen_by`
    events: tuple[Floats, ...]  # as in a `Question`

    def in_basis(self, likelihood: Normal) -> Normal:
        return Normal(
            self.seen.T @ likelihood.precision @ self.seen, likelihood.information @ self.seen
        )


def timing_of(atoms: Sequence[Atom]) -> TimingPrior:
    latencies = np.array([atom.variation.latency for atom in atoms])
    logs, extent = np.log([atom.variation.jitter for atom in atoms]), atoms[0].prior.shape.extent

    def sd(deviations: Floats, typical: float) -> float:
        squares = PRIOR_PSEUDO_COUNT * typical**2 + deviations @ deviations
        return float(np.sqrt(squares / (PRIOR_PSEUDO_COUNT + len(deviations) - 1)))

    sds = sd(latencies, LATENCY_SD * extent), sd(logs - logs.mean(), LOG_JITTER_SD)
    return TimingPrior(sds[0], float(logs.mean()), sds[1])


@dataclass(frozen=True)
class GroupAtom:
    """The group's level of an atom. Each recording's level is atom ``k`` of its chain."""

    k: int
    shape: Shape
    patterns: tuple[GroupVector, ...]  # for each term, on the basis of `Sensors`
    heights: tuple[GroupVector, ...]
    precision: Floats  # of the patterns' prior
    binding: Binding | None = None  # the group's draws are held to it, and not a recording's
    origin: float | None = None  # as in a `SharedAtom`

    def allows(self, pattern: Floats, heights: Floats) -> bool:
        return self.binding is None or self.binding.holds(self.shape, pattern, heights)

    def with_term(self, term: int, pattern: GroupVector, heights: GroupVector) -> "GroupAtom":
        patterns = (*self.patterns[:term], pattern, *self.patterns[term + 1 :])
        courses = (*self.heights[:term], heights, *self.heights[term + 1 :])
        return replace(self, patterns=patterns, heights=courses)

    def as_prior(self, members: Sequence[Member]) -> SharedAtom:
        """Return what it says of a new recording."""
        levels = [
            np.array(part)
            for vectors in (self.patterns, self.heights)
            for part in ([v.mean for v in vectors], [v.covariance + v.deviation for v in vectors])
        ]
        timing = timing_of([member.chain.atoms[self.k] for member in members])
        return SharedAtom(
            self.shape, levels[0], levels[1], levels[2], levels[3], timing, self.origin
        )


@dataclass(frozen=True)
class Versions:
    """One atom at both levels while it is drawn, with what each recording leaves for it."""

    shared: GroupAtom
    members: Sequence[Member]
    atoms: Sequence[Atom]
    partial_residuals: Sequence[PartialResidual]

    @classmethod
    def of(cls, shared: GroupAtom, members: Sequence[Member]) -> "Versions":
        chains, k = [member.chain for member in members], shared.k
        return cls(
            shared,
            members,
            [c.atoms[k] for c in chains],
            [c.partial_residual_for(k) for c in chains],
        )

    def with_term_drawn(self, term: int, with_spread: bool, rng: np.random.Generator) -> "Versions":
        """Draw the course, then the pattern: each for the group, and then for the recordings."""
        shared = self.shared
        pattern = self.shared.patterns[term]
        heights = self.shared.heights[term]
        lefts = [
            TermResidual.of(a, term, partial_residual)
            for a, partial_residual in zip(self.atoms, self.partial_residuals, strict=True)
        ]

        each = [of_heights(atom, term, left) for atom, left in zip(self.atoms, lefts, strict=True)]
        likelihoods, last = stacked(each), heights.drawn
        scale = prior_scale(shared.shape, last, Normal(*(part.sum(axis=0) for part in likelihoods)))
        unit = scale**2 * np.eye(len(last))
        unit[0, 0] *= 1e-2 if shared.shape.single_peak else 1  # the peak's height is the gain
        heights = heights.redrawn(
            likelihoods,
            np.eye(len(last)) / scale**2,
            (unit, GAIN_SD**2 * np.outer(last, last)),
            partial(shared.allows, pattern.drawn),
            with_spread,
            rng,
        )
        prior = Normal.around(heights.drawn, np.linalg.inv(heights.deviation))
        pairs = zip(self.atoms, each, strict=True)
        atoms = [atom.with_heights(term, seen.times(prior).draw(rng)) for atom, seen in pairs]

        each = [of_pattern(atom, term, left) for atom, left in zip(atoms, lefts, strict=True)]
        pattern = pattern.redrawn(
            stacked(map(Member.in_basis, self.members, each)),
            shared.precision,
            (np.eye(len(shared.precision)), 0.0),
            partial(shared.allows, heights=heights.drawn),
            with_spread,
            rng,
        )
        # Only the product counts, so the heights take over the scale.
        norm = float(pattern_norm(pattern.drawn, shared.precision))
        for i, (member, seen) in enumerate(zip(self.members, each, strict=True)):
            given = in_sources(
                member.chain.data.trials, member.seen, pattern.drawn, pattern.deviation
            )
            drawn = seen.times(Normal.around(*given)).draw(rng)
            atoms[i] = atoms[i].with_pattern(term, drawn).balanced(term, norm)
        pattern = pattern._replace(drawn=pattern.drawn / norm)
        heights = heights._replace(drawn=heights.drawn * norm)
        return replace(self, shared=shared.with_term(term, pattern, heights), atoms=atoms)

    def with_further_term(self, rng: np.random.Generator) -> "Versions":
        """Start it at the strongest pattern that the others leave."""
        each = zip(self.members, self.atoms, self.partial_residuals, strict=True)
        left = np.sum(
            [
                left_over(atom, partial_residual) @ member.seen
                for member, atom, partial_residual in each
            ],
            axis=0,
        )
        pattern = np.linalg.svd(left)[2][0] * np.sqrt(left.shape[1])
        term = len(self.shared.patterns)
        versions = replace(
            self,
            shared=self.shared.with_term(
                term, GroupVector.at(pattern), GroupVector.at(np.zeros(len(left)))
            ),
            atoms=[
                a.with_term(m.seen @ pattern) for a, m in zip(self.atoms, self.members, strict=True)
            ],
        )
        for _ in range(3):
            versions = versions.with_term_drawn(term, False, rng)
        return versions

    def placed(self, rng: np.random.Generator) -> list[Member]:
        """Return the recordings, with the atom drawn in each trial under the group's timing."""
        timing, members = timing_of(self.atoms), []
        for member, atom, partial_residual in zip(
            self.members, self.atoms, self.partial_residuals, strict=True
        ):
            atom = atom.with_prior(replace(atom.prior, timing=timing))
            state = place_atom(member.chain.state, self.shared.k, atom, partial_residual, rng)
            members.append(replace(member, chain=Chain(partial_residual.data, state)))
        return members


def _recentred(chain: Chain, k: int, shape: Shape) -> Chain:
    atom = chain.atoms[k]
    prior, variation, shift = atom.prior, atom.variation, shape.centre - atom.prior.shape.centre
    moved = replace(
        atom,
        prior=prior.on(shape, prior.grid, chain.data.space.waves),
        places=nearest(prior.grid, atom.latencies - shift),
        variation=variation.at(variation.latency - shift, variation.jitter, prior.grid),
    )
    return chain.with_atom(k, moved)


def retuned(
    shared: GroupAtom, chains: Sequence[Chain], reach: int | None
) -> tuple[GroupAtom, list[Chain]]:
    """Move the atom to the recordings' mean latency, and adapt its shape and their grids."""
    k, shape = shared.k, shared.shape
    if shared.origin is None:
        first, last = chains[0].atoms[k].prior.window or (0, chains[0].data.space.n_times)
        centre = np.clip(np.mean([chain.atoms[k].centre for chain in chains]), first, last)
        shape = replace(shape, centre=float(centre))
        chains = [_recentred(chain, k, shape) for chain in chains]
    chains = [regrid(chain, k, reach) for chain in reshape(chains, k)]
    atom = chains[0].atoms[k]
    heights = (
        [level.drawn for level in shared.heights] if atom.prior.shape == shape else atom.heights
    )
    shared = replace(shared, shape=atom.prior.shape)
    for term, (pattern, old) in enumerate(zip(shared.patterns, shared.heights, strict=True)):
        term_heights = heights[term]
        term_heights = (
            shared.binding.mended(shared.shape, pattern.drawn, term_heights)
            if shared.binding
            else term_heights
        )
        shared = shared.with_term(
            term, pattern, GroupVector.at(term_heights)._replace(spread=old.spread)
        )
    return shared, chains

"""Gibbs steps for one atom in all recordings of a group, which have one clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._util.types import Floats
from ..joint.binding import Bounds
from ..joint.chain import Chain
from ..joint.mover import Mover, nearest, shifted_bumps
from ..joint.terms import Equations, draw_around, prior_scale, with_row
from ..joint.tuning import regrid, reshape
from ..joint.variation import Timing
from .pooling import SPREADS, TYPICAL_SPREAD, draw_spread, pooled
from .shared_atom import GAIN_SD, SharedAtom, in_sources

# What is assumed of the differences between recordings, and as how many of them that counts.
LATENCY_SD, LOG_JITTER_SD, IMAGINED = 0.5, 0.35, 3.0  # the first in widths of the atom
FIRST_TERM_SWEEPS = 3


@dataclass(frozen=True)
class Member:
    chain: Chain
    seen: Floats  # `Sensors.seen_by`
    events: tuple[Floats, ...]  # as in a `Question`

    def in_basis(self, grams: Floats, pulls: Floats) -> tuple[Floats, Floats]:
        return self.seen.T @ grams @ self.seen, pulls @ self.seen


def stacked(equations: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    grams, pulls = zip(*equations, strict=True)
    return np.array(grams), np.array(pulls)


class AtomSampler:
    """The group's level of atom ``k``. Each recording's level is a mover in its chain."""

    def __init__(
        self,
        members: Sequence[Member],
        k: int,
        patterns: Floats,
        precision: Floats,
        origin: float | None = None,
    ) -> None:
        self.members, self.k = members, k
        self.patterns, self.precision, self.origin = patterns, precision, origin
        self.heights = np.mean([mover.heights for mover in self.movers], axis=0)
        self.rng = members[0].chain.rng
        self.spreads: dict[tuple[str, int], float] = {}
        self.beliefs: dict[tuple[str, int], tuple[Floats, Floats]] = {}  # for a new recording
        self._draw_timing()

    @property
    def movers(self) -> list[Mover]:
        return [member.chain.movers[self.k] for member in self.members]

    def _equations(self) -> list[Equations]:
        pairs = zip(self.members, self.movers, strict=True)
        return [member.chain.equations(self.k, mover.table) for member, mover in pairs]

    def _draw(
        self,
        key: tuple[str, int],
        own: tuple[Floats, Floats],
        bounds: Bounds,
        precision: Floats,
        unit: Floats,
        fixed: Floats | float,
        adapt: bool,
    ) -> tuple[Floats, Floats]:
        """Draw the group's vector, and return it with the covariance of deviations from it.

        That is ``fixed`` plus the square of a spread times ``unit``.
        """
        if adapt:
            deviations = SPREADS[:, None, None] ** 2 * unit + fixed
            self.spreads[key] = draw_spread(*own, bounds.last, deviations, self.rng)
        deviation = self.spreads.get(key, TYPICAL_SPREAD) ** 2 * unit + fixed
        gram, pull = pooled(*own, deviation)
        doubt = np.linalg.inv(gram + precision)
        mean, drawn = doubt @ pull, bounds.draw(gram + precision, pull, self.rng)
        self.beliefs[key] = mean if bounds.holds(mean) else drawn, deviation + doubt
        return drawn, deviation

    def _draw_heights(self, equations: list[Equations], term: int, adapt: bool) -> None:
        movers, last = self.movers, self.heights[term]
        pairs = zip(equations, movers, strict=True)
        grams, pulls = own = stacked([e.of_heights(m, term, m.heights) for e, m in pairs])
        scale = prior_scale(movers[0].shape, last, grams.sum(axis=0), pulls.sum(axis=0))
        prior = scale**2 * np.eye(len(last))
        unit, gains = prior.copy(), GAIN_SD**2 * np.outer(last, last)
        if movers[0].shape.single_peak:
            unit[0, 0] *= 1e-2  # the peak's height is the gain
        key, precision = ("heights", term), np.linalg.inv(prior)
        bounds = Bounds.of_heights(movers[0].binding, movers[0].shape, self.patterns[term], last)
        heights, deviation = self._draw(key, own, bounds, precision, unit, gains, adapt)
        self.heights, precision = with_row(self.heights, term, heights), np.linalg.inv(deviation)
        for mover, gram, pull in zip(movers, grams, pulls, strict=True):
            drawn = draw_around(gram, pull, heights, precision, self.rng)
            mover.heights = with_row(mover.heights, term, drawn)

    def _draw_pattern(self, equations: list[Equations], term: int, adapt: bool) -> None:
        movers, last = self.movers, self.patterns[term]
        each = [e.of_pattern(m, term) for e, m in zip(equations, movers, strict=True)]
        own = stacked([m.in_basis(*pair) for m, pair in zip(self.members, each, strict=True)])
        key, unit = ("pattern", term), np.eye(len(last))
        bounds = Bounds.of_pattern(movers[0].binding, movers[0].shape, last, self.heights[term])
        pattern, deviation = self._draw(key, own, bounds, self.precision, unit, 0.0, adapt)
        # Only the product counts, so the heights take over the size.
        size = np.sqrt(pattern @ self.precision @ pattern / len(pattern))
        self.patterns = with_row(self.patterns, term, pattern / size)
        self.heights = with_row(self.heights, term, self.heights[term] * size)
        for member, mover, pair in zip(self.members, movers, each, strict=True):
            prior = in_sources(member.chain, member.seen, pattern, deviation)
            drawn = draw_around(*pair, *prior, self.rng)
            mover.patterns = with_row(mover.patterns, term, drawn / size)
            mover.heights = with_row(mover.heights, term, mover.heights[term] * size)

    def _draw_timing(self) -> None:
        movers = self.movers
        latencies = np.array([mover.variation.latency[0] for mover in movers])
        logs, extent = np.log([mover.jitter for mover in movers]), movers[0].shape.extent

        def sd(deviations: Floats, typical: float) -> float:
            squares = IMAGINED * typical**2 + deviations @ deviations
            return float(np.sqrt(squares / (IMAGINED + len(deviations) - 1)))

        spreads = sd(latencies, LATENCY_SD * extent), sd(logs - logs.mean(), LOG_JITTER_SD)
        scale = max(extent, 1.5 * float(np.exp(logs.mean())))
        self.timing = Timing(spreads[0], float(logs.mean()), spreads[1], scale)
        for mover in movers:
            mover.variation = replace(mover.variation, group=self.timing)

    def draw_trials(self) -> None:
        for member in self.members:
            member.chain.draw_trials(self.k, adapt=True)
        self._draw_timing()

    def step(self, adapt: bool) -> None:
        """Draw all of the atom; with ``adapt``, also how far the recordings' terms deviate."""
        equations = self._equations()
        for term in range(len(self.patterns)):
            self._draw_heights(equations, term, adapt)
            self._draw_pattern(equations, term, adapt)
        self.draw_trials()

    def add_term(self) -> None:
        """Start a further term at the strongest pattern that the others leave."""
        equations, term, left = self._equations(), len(self.patterns), np.zeros(1)
        for member, mover, own in zip(self.members, self.movers, equations, strict=True):
            left = left + own.left(mover) @ member.seen
        pattern = np.linalg.svd(left)[2][0] * np.sqrt(len(self.precision))
        self.patterns = np.vstack([self.patterns, pattern])
        self.heights = np.vstack([self.heights, np.zeros(len(left))])
        for member, mover in zip(self.members, self.movers, strict=True):
            mover.patterns = np.vstack([mover.patterns, member.seen @ pattern])
            mover.heights = np.vstack([mover.heights, np.zeros(len(left))])
        for _ in range(FIRST_TERM_SWEEPS):
            self._draw_heights(equations, term, False)
            self._draw_pattern(equations, term, False)

    def retune(self, reach: int | None) -> None:
        """Move the atom to the recordings' mean latency, and adapt its shape and their grids."""
        chains, movers = [member.chain for member in self.members], self.movers
        shape = movers[0].shape
        if self.origin is None:
            first, last = movers[0].window or (0, chains[0].waves.shape[1])
            centre = float(np.clip(np.mean([mover.centre for mover in movers]), first, last))
            shift, shape = centre - shape.centre, replace(shape, centre=centre)
            for chain, mover in zip(chains, movers, strict=True):
                mover.shape, mover.table = shape, shifted_bumps(shape, mover.grid, chain.waves)
                mover.places = nearest(mover.grid, mover.grid[mover.places] - shift)
                mover.variation = replace(mover.variation, latency=mover.variation.latency - shift)
        reshape(chains, self.k)
        if movers[0].shape is not shape:
            self.heights = movers[0].heights
        for chain in chains:
            regrid(chain, self.k, reach)

    def state(self) -> SharedAtom:
        terms = range(len(self.patterns))
        beliefs = (
            stacked([self.beliefs[part, r] for r in terms]) for part in ("pattern", "heights")
        )
        (patterns, of_patterns), (heights, of_heights) = beliefs
        shape = self.movers[0].shape
        return SharedAtom(
            shape, patterns, of_patterns, heights, of_heights, self.timing, self.origin
        )

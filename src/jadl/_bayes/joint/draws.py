"""The posterior as a set of draws, and what it says about any trials."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.gaps import filled_around
from ..._util.types import Floats
from ..posterior import AtomCode
from .chain import Chain
from .evidence import support
from .mover import GroupPrior, Mover, covered, mean_courses, nearest, shifted_bumps, spectra_of
from .noise import precisions, whiten, whiten_patterns
from .pulls import Terms, less_terms, match, pulls_on
from .shape import Shape
from .space import Space
from .starts import new_mover
from .tuning import CYCLE
from .variation import UNIFORM_SHARE, Variation, relative

N_DRAWS = 40
THINNING, THINNING_FOR_EFFECTS, THINNING_IN_GROUPS = 5, 15, 8
FIRST_PASSES = 4


@dataclass(frozen=True)
class AtomDraws:
    shape: Shape
    grid: Floats
    patterns: Floats  # (n_draws, n_terms, n_sources)
    heights: Floats  # (n_draws, n_terms, n_bumps)
    still: Floats  # (n_draws, n_frequencies, n_columns, n_terms): the locked part's pull
    parameters: Floats  # (n_sweeps, 3, n_columns): of latency, log jitter and amplitude
    spreads: Floats  # (n_draws,)
    presence: float
    known_prior: Floats | None  # on the grid: how known times lie around their condition's mean
    support: float
    group: GroupPrior | None = None

    def variation(self, draw: int) -> Variation:
        latency, log_jitter, amplitude = self.parameters[
            draw * len(self.parameters) // len(self.spreads)
        ]
        return Variation(latency, log_jitter, amplitude, self.spreads[draw], np.inf, self.presence)

    def latency_prior(self, variation: Variation, design: Floats) -> Floats:
        if self.known_prior is None:
            return variation.latency_prior(design, self.grid)
        around = self.grid - (design @ variation.latency)[:, None]
        prior = np.interp(around, self.grid, self.known_prior)
        return prior / prior.sum(axis=1, keepdims=True)

    def waveforms(self, times: Floats) -> Floats:
        """Return each draw at latency zero, ``(n_draws, n_sources, n_times)``."""
        return self.patterns.swapaxes(1, 2) @ self.heights @ self.shape.basis(times).T

    def resume(self, chain: Chain, code: AtomCode, known: Floats | None) -> Mover:
        """Return the last draw as the state of a chain."""
        variation, latencies = self.variation(len(self.spreads) - 1), code.probabilities @ self.grid
        jitter = np.exp(variation.log_jitter[0])
        mover = new_mover(
            chain, self.shape, self.grid, self.patterns[-1], latencies, jitter, self.presence
        )
        mover.heights, mover.known = self.heights[-1], known
        mover.scales = np.abs(self.heights).mean(axis=0).max(axis=1)
        if self.group:
            mover.join(self.group)
            mover.variation = replace(mover.variation, latency=variation.latency)
        return mover


def _known_prior(mover: Mover, design: Floats) -> Floats | None:
    if mover.known is None:
        return None
    around = (mover.known - design @ mover.variation.latency)[~np.isnan(mover.known)]
    counts = np.bincount(nearest(mover.grid, around), minlength=len(mover.grid))
    width = 1.06 * mover.jitter * len(around) ** -0.2 / (mover.grid[1] - mover.grid[0])  # Silverman
    return gaussian_filter1d(counts / counts.sum(), width) + UNIFORM_SHARE / len(counts)


class _View:
    """One draw of an atom on some whitened trials."""

    def __init__(
        self,
        atom: AtomDraws,
        draw: int,
        table: Floats,
        whitening: Floats,
        trials: Floats,
        design: Floats,
        observed: Floats,
        known: Floats | None,
    ) -> None:
        self.variation, self.design = atom.variation(draw), design
        self.spectra = spectra_of(table, atom.heights[draw])
        self.patterns = whiten_patterns(whitening, atom.patterns[draw])
        self.pulls = pulls_on(self.patterns, trials) - design @ atom.still[draw]
        self.seen = covered(atom.shape, np.exp(self.variation.log_jitter[0]), observed)
        alike = known is None and design.shape[1] == 1
        prior = atom.latency_prior(self.variation, design[:1] if alike else design)
        if known is not None:
            given = ~np.isnan(known)
            prior[given] = np.eye(len(atom.grid))[nearest(atom.grid, known[given])]
        with np.errstate(divide="ignore"):
            self.log_prior = np.log(prior)

    def update(self, others: Sequence[Terms], weights: Floats) -> Floats:
        """Return each trial's mean course, given the other atoms' courses and patterns."""
        pulls = self.pulls
        for terms in others:
            pulls = less_terms(pulls, self.patterns, terms)
        matches, norms = match(pulls, weights * self.seen, self.spectra, self.patterns)
        logs, means, _ = self.variation.integrate(matches, norms, self.design)
        logs += self.log_prior
        peaks = logs.max(axis=1, keepdims=True)
        posterior = relative(logs, peaks)
        total = posterior.sum(axis=1, keepdims=True)
        presence, posterior = total / (total + self.variation.absence(peaks)), posterior / total
        self.found = presence[:, 0], posterior, posterior * means
        return mean_courses(presence * self.found[2], self.spectra)


@dataclass(frozen=True)
class Draws:
    space: Space
    whitening: Floats  # (n_frequencies, n_sources, n_sources)
    locked: Floats  # (n_frequencies, n_columns, n_sources): what the atoms leave, not whitened
    average: Floats  # (n_channels, n_times), of the trials
    atoms: Sequence[AtomDraws]

    @classmethod
    def sample(cls, chain: Chain, space: Space, average: Floats) -> "Draws":
        thinning = THINNING if chain.design.shape[1] == 1 else THINNING_FOR_EFFECTS
        # Beside a component or a shared atom, the others matter less, and take fewer steps.
        asked = any(mover.window for mover in chain.movers)
        periods = [thinning // THINNING if asked and not m.window else 1 for m in chain.movers]
        if any(mover.group for mover in chain.movers):
            thinning = THINNING_IN_GROUPS
            periods = [1 if mover.group else thinning for mover in chain.movers]
        kept: list[list[tuple]] = [[] for _ in chain.movers]
        parameters: list[list[tuple]] = [[] for _ in chain.movers]
        for sweep in range(N_DRAWS * thinning):
            if sweep % CYCLE == 0:
                chain.refit_locked()
            for k, mover in enumerate(chain.movers):
                if sweep % periods[k] == 0:
                    still = chain.step(k, adapt=False)
                v = mover.variation
                parameters[k].append((v.latency, v.log_jitter, v.amplitude))
                if sweep % thinning == 0:
                    kept[k].append((mover.patterns, mover.heights, still, v.spread))
        atoms = []
        for k, mover in enumerate(chain.movers):
            patterns, heights, still, spreads = map(np.array, zip(*kept[k], strict=True))
            arrays = patterns, heights, still, np.array(parameters[k]), spreads
            rest = mover.variation.presence, _known_prior(mover, chain.design), support(chain, k)
            atoms.append(AtomDraws(mover.shape, mover.grid, *arrays, *rest, mover.group))
        locked = np.linalg.pinv(chain.design) @ chain.residual()
        return cls(space, chain.whitening, locked, average, atoms)

    def encode(
        self, trials: Floats, design: Floats, known: Sequence[Floats | None], roughly: bool = False
    ) -> list[AtomCode]:
        """Average each trial's posterior over the draws, or ``roughly`` take one draw's.

        It does not depend on the other trials.
        """
        if not self.atoms:
            return []
        whole, observed = filled_around(trials, self.average)
        whitened = whiten(self.whitening, self.space.project(whole))
        single = whitened.astype(np.float32)
        tables = [shifted_bumps(atom.shape, atom.grid, self.space.waves) for atom in self.atoms]
        courses = [np.zeros((*whitened.shape[:2], atom.heights.shape[1])) for atom in self.atoms]
        left = whitened - whiten(self.whitening, self.space.project(self.average[None]))
        weights = precisions(left, observed.mean(axis=1))
        totals = [[np.zeros(1)] * 3 for _ in self.atoms]
        n_draws = 1 if roughly else len(self.atoms[0].spreads)
        for draw in range(-FIRST_PASSES, n_draws):
            if draw <= -FIRST_PASSES or draw > 0:
                views = [
                    _View(atom, max(draw, 0), table, self.whitening, single, design, observed, t)
                    for atom, table, t in zip(self.atoms, tables, known, strict=True)
                ]
            for k in [*range(len(views))] * min(len(views), 2):
                others = [Terms(courses[i], v.patterns) for i, v in enumerate(views) if i != k]
                courses[k] = views[k].update(others, weights)
            if draw < 0:
                left = whitened - design @ whiten(self.whitening, self.locked)
                left -= sum(course @ v.patterns for course, v in zip(courses, views, strict=True))
                weights = precisions(left, observed.mean(axis=1))
            else:
                totals = [list(map(np.add, t, v.found)) for t, v in zip(totals, views, strict=True)]
        return [
            AtomCode(atom.grid, *(np.divide(part, n_draws) for part in total))
            for atom, total in zip(self.atoms, totals, strict=True)
        ]

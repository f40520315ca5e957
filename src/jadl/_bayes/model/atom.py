"""One moving atom: its prior, and its values in one state of a chain.

An atom is a sum of terms, each a pattern times a course. Arrays have the terms on their first axis.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._kernels.residuals import place_spectra
from ..._util.types import Floats, Ints
from .binding import Binding
from .normal import Normal
from .shape import Shape
from .variation import TimingPrior, Variation


def make_grid(earliest: float, latest: float, step: float) -> Floats:
    """Return latencies within these bounds, on whole samples or on halves to eighths of one."""
    step = float(int(step)) if step >= 1 else 1 / min(2 ** np.ceil(-np.log2(step)), 8)
    return step * np.arange(min(np.ceil(earliest / step), -1), max(latest // step, 1) + 1)


def nearest(grid: Floats, latencies: Floats) -> Ints:
    steps = np.rint((np.nan_to_num(latencies) - grid[0]) / (grid[1] - grid[0]))
    return steps.clip(0, len(grid) - 1).astype(int)


def known_places(grid: Floats, known: Floats | None, n_trials: int) -> Ints:
    """Return each trial's place, or -1 where its latency is not known."""
    if known is None:
        return np.full(n_trials, -1)
    return np.where(np.isnan(known), -1, nearest(grid, known))


def shifted_bumps(shape: Shape, grid: Floats, waves: Floats) -> Floats:
    """Return the spectra of the bumps at each latency, ``(n_bumps, n_frequencies, n_grid)``.

    They are in single precision, since reading them takes longer than the sums over them.
    """
    n_times, fineness = waves.shape[1], max(round(1 / (grid[1] - grid[0])), 1)
    steps = np.rint(grid * fineness).astype(int)
    values = shape.basis(np.arange(-steps[-1], n_times * fineness - steps[0]) / fineness)
    values[np.abs(values) < 1e-9] = 0.0  # far tails would underflow, which is slow
    rows = steps[-1] - steps + fineness * np.arange(n_times)[:, None]
    moved = values.astype(np.float32).take(rows, axis=0)
    spectra = waves.astype(np.float32) @ moved.reshape(n_times, -1)
    return spectra.reshape(len(waves), len(grid), -1).transpose(2, 0, 1).copy()


def spectra_of(table: Floats, heights: Floats) -> Floats:
    """Return the courses at each latency, ``(n_terms, n_frequencies, n_grid)``."""
    spectra = heights.astype(table.dtype).dot(table.reshape(len(table), -1))
    return spectra.reshape(len(heights), *table.shape[1:]).astype(float)


def courses_of(spectra: Floats, places: Ints, amplitudes: Floats) -> Floats:
    courses = np.empty((*spectra.shape[:2], len(places)))
    place_spectra(spectra, places, amplitudes, courses)
    return courses


def covered(shape: Shape, jitter: float, observed: Floats) -> Floats:
    """Return how much of an atom each trial shows, given its share of channels at each time."""
    times = np.arange(observed.shape[1])
    weights = np.exp(-0.5 * ((times - shape.centre) / np.hypot(shape.extent, jitter)) ** 2) + 1e-12
    return (observed @ weights / weights.sum()) ** 2


def with_row(values: Floats, index: int, value: Floats | float) -> Floats:
    changed = values.copy()
    changed[index] = value
    return changed


@dataclass(frozen=True)
class GroupPrior:
    """Normal priors on each term, around the group's atom or around the average's peak."""

    patterns: Floats  # (n_terms, n_sources)
    pattern_precisions: Floats
    heights: Floats  # (n_terms, n_bumps)
    height_precisions: Floats
    timing: TimingPrior


@dataclass(frozen=True)
class Prior:
    """The search tunes it, and the sampler takes it as given."""

    shape: Shape
    grid: Floats  # of latencies
    table: Floats  # `shifted_bumps`
    timing: TimingPrior
    scales: Floats  # (n_terms,): the sd of the heights
    pattern_precision: Floats  # (n_sources, n_sources)
    presence: float = 1.0
    window: tuple[float, float] | None = None  # of a component's peak
    binding: Binding | None = None  # of a component, on its first term
    known: Floats | None = None  # (n_trials,): the latencies of an atom at known times, or NaN
    group: GroupPrior | None = None  # takes the place of `scales` and `pattern_precision`

    @property
    def is_named(self) -> bool:
        return self.window is not None or self.known is not None or self.group is not None

    @cached_property
    def of_heights(self) -> list[Normal]:
        if group := self.group:
            return list(map(Normal.around, group.heights, group.height_precisions))
        return [Normal.centred(np.eye(len(self.table)) / scale**2) for scale in self.scales]

    @cached_property
    def of_patterns(self) -> list[Normal]:
        if group := self.group:
            return list(map(Normal.around, group.patterns, group.pattern_precisions))
        return [Normal.centred(self.pattern_precision)] * len(self.scales)

    @cached_property
    def known_places(self) -> Ints | None:
        return None if self.known is None else known_places(self.grid, self.known, len(self.known))

    @cached_property
    def of_timing(self) -> Floats:
        return self.timing.hyperprior(self.grid)

    def allows(self, term: int, pattern: Floats, heights: Floats) -> bool:
        return term > 0 or self.binding is None or self.binding.holds(self.shape, pattern, heights)

    def on(self, shape: Shape, grid: Floats, waves: Floats) -> "Prior":
        return replace(self, shape=shape, grid=grid, table=shifted_bumps(shape, grid, waves))


@dataclass(frozen=True)
class Atom:
    prior: Prior
    patterns: Floats  # (n_terms, n_sources)
    heights: Floats  # (n_terms, n_bumps)
    variation: Variation
    places: Ints  # (n_trials,): on the grid
    amplitudes: Floats  # (n_trials,); 0 where the atom is absent

    @property
    def centre(self) -> float:
        return self.prior.shape.centre + self.variation.latency

    @property
    def latencies(self) -> Floats:
        return self.prior.grid[self.places]

    @cached_property
    def spectra(self) -> Floats:
        return spectra_of(self.prior.table, self.heights)

    @cached_property
    def courses(self) -> Floats:
        """Those in each trial, ``(n_terms, n_frequencies, n_trials)``."""
        return courses_of(self.spectra, self.places, self.amplitudes)

    def waveform(self, times: Floats) -> Floats:
        """Return the atom at latency zero, ``(n_sources, n_times)``."""
        return self.patterns.T @ self.heights @ self.prior.shape.basis(times).T

    def with_heights(self, term: int, heights: Floats) -> "Atom":
        heights = with_row(self.heights, term, heights)
        return Atom(
            self.prior, self.patterns, heights, self.variation, self.places, self.amplitudes
        )

    def with_pattern(self, term: int, pattern: Floats) -> "Atom":
        patterns = with_row(self.patterns, term, pattern)
        return Atom(
            self.prior, patterns, self.heights, self.variation, self.places, self.amplitudes
        )

    def with_prior(self, prior: Prior) -> "Atom":
        return replace(self, prior=prior)

    def with_term(self, pattern: Floats) -> "Atom":
        """Return the atom with a further pattern, which has no course yet."""
        prior = replace(self.prior, scales=np.append(self.prior.scales, 1.0))
        heights = np.vstack([self.heights, np.zeros(len(prior.table))])
        patterns = np.vstack([self.patterns, pattern])
        return replace(self, prior=prior, patterns=patterns, heights=heights)

    def balanced(self, term: int, norm: float) -> "Atom":
        """Return the same atom, in which the heights have taken over this factor of a pattern."""
        atom = self.with_pattern(term, self.patterns[term] / norm)
        return atom.with_heights(term, self.heights[term] * norm)

"""One moving atom while it is being sampled."""

from dataclasses import dataclass, replace
from operator import is_
from typing import Any

import numpy as np

from ..._util.types import Floats, Ints
from .binding import Binding
from .shape import Shape
from .variation import Timing, Variation

FINEST = 8  # points of a grid per sample


def make_grid(earliest: float, latest: float, step: float) -> Floats:
    """Return latencies within these bounds, on whole samples or on whole fractions of one."""
    step = float(int(step)) if step >= 1 else 1 / min(2 ** np.ceil(-np.log2(step)), FINEST)
    return step * np.arange(min(np.ceil(earliest / step), -1), max(latest // step, 1) + 1)


def shifted_bumps(shape: Shape, grid: Floats, waves: Floats) -> Floats:
    """Return the spectra of the bumps at each latency, ``(n_frequencies, n_grid, n_bumps)``."""
    n_times, fineness = waves.shape[1], max(round(1 / (grid[1] - grid[0])), 1)
    steps = np.rint(grid * fineness).astype(int)
    values = shape.basis(np.arange(-steps[-1], n_times * fineness - steps[0]) / fineness)
    values[np.abs(values) < 1e-9] = 0.0  # far tails would underflow, which is slow
    rows = steps[-1] - steps + fineness * np.arange(n_times)[:, None]
    moved = values.astype(np.float32).take(rows, axis=0)
    spectra = waves.astype(np.float32) @ moved.reshape(n_times, -1)
    return spectra.reshape(len(waves), len(grid), -1)


def terms_first(values: Floats) -> Floats:
    """Turn to the order in memory. NumPy is slow along a last axis as short as that of terms."""
    return values.transpose(2, 0, 1)


def terms_last(values: Floats) -> Floats:
    return values.transpose(1, 2, 0)


def spectra_of(table: Floats, heights: Floats) -> Floats:
    by_term = (heights.astype(table.dtype) @ table.reshape(-1, table.shape[-1]).T).astype(float)
    return terms_last(by_term.reshape(len(heights), *table.shape[:2]))


def mean_courses(weights: Floats, spectra: Floats) -> Floats:
    """Return each trial's courses, given its weights on the latencies."""
    by_term = terms_first(spectra)
    courses = by_term.reshape(-1, weights.shape[1]) @ weights.T
    return terms_last(courses.reshape(*by_term.shape[:2], -1))


def _same(first: tuple[Any, ...], second: tuple[Any, ...]) -> bool:
    return all(map(is_, first, second))


def nearest(grid: Floats, latencies: Floats) -> Ints:
    steps = np.rint((np.nan_to_num(latencies) - grid[0]) / (grid[1] - grid[0]))
    return steps.clip(0, len(grid) - 1).astype(int)


def covered(shape: Shape, jitter: float, observed: Floats) -> Floats:
    """Return how much of an atom each trial shows, given its share of channels at each time."""
    times = np.arange(observed.shape[1])
    weights = np.exp(-0.5 * ((times - shape.centre) / np.hypot(shape.extent, jitter)) ** 2) + 1e-12
    return (observed @ weights / weights.sum()) ** 2


@dataclass(frozen=True)
class GroupPrior:
    """What the other recordings of a study say about an atom: normal priors on each term."""

    patterns: Floats  # (n_terms, n_sources)
    pattern_precisions: Floats
    heights: Floats  # (n_terms, n_bumps)
    height_precisions: Floats
    timing: Timing


@dataclass
class Mover:
    """A sum of terms, each a pattern times a time course. Arrays are replaced, not written to."""

    shape: Shape
    grid: Floats  # latencies
    table: Floats  # `shifted_bumps`, in single precision
    variation: Variation
    patterns: Floats  # (n_terms, n_sources)
    heights: Floats  # (n_terms, n_bumps)
    scales: Floats  # (n_terms,): the prior standard deviation of the heights
    pattern_precision: Floats  # (n_sources, n_sources), of their prior
    places: Ints  # (n_trials,): on the grid
    amplitudes: Floats  # (n_trials,); 0 where the atom is absent
    steps: Floats  # (2, n_columns): of Metropolis, in the latency and the log jitter
    window: tuple[float, float] | None = None  # of a component's peak
    known: Floats | None = None  # (n_trials,): the latencies of an atom at known times, or NaN
    group: GroupPrior | None = None
    binding: Binding | None = None  # of a component, on its first term
    # The last result of these methods, and the arrays that it came from.
    _spectra: tuple[Any, ...] = (None, None)
    _courses: tuple[Any, ...] = (None, None)

    @property
    def jitter(self) -> float:
        return float(np.exp(self.variation.log_jitter[0]))

    @property
    def centre(self) -> float:
        return self.shape.centre + float(self.variation.latency[0])

    def join(self, group: GroupPrior) -> None:
        timing, self.group = group.timing, group
        self.variation = replace(self.variation, jitter_scale=timing.scale, group=timing)

    def spectra(self) -> Floats:
        """Return the terms' courses at each latency, ``(n_frequencies, n_grid, n_terms)``."""
        if not _same(self._spectra[1:], given := (self.table, self.heights)):
            self._spectra = spectra_of(*given), *given
        return self._spectra[0]

    def courses(self) -> Floats:
        """Return the terms' courses in each trial, ``(n_frequencies, n_trials, n_terms)``."""
        if not _same(self._courses[1:], given := (self.spectra(), self.places, self.amplitudes)):
            by_term = terms_first(given[0]).take(self.places, axis=2) * self.amplitudes
            self._courses = terms_last(by_term), *given
        return self._courses[0]

    def waveform(self, times: Floats) -> Floats:
        """Return the atom at latency zero, ``(n_sources, n_times)``."""
        return self.patterns.T @ self.heights @ self.shape.basis(times).T

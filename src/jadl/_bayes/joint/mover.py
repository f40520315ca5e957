"""One moving atom while it is being sampled."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._util.types import Floats, Ints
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
    moved = values.astype(np.float32)[steps[-1] - steps + fineness * np.arange(n_times)[:, None]]
    spectra = waves.astype(np.float32) @ moved.reshape(n_times, -1)
    return spectra.reshape(len(waves), len(grid), -1).astype(float)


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
    table: Floats  # `shifted_bumps`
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
    _last: tuple[Any, Any, Any] = (None, None, None)  # of `spectra`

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
        table, heights, spectra = self._last
        if table is not self.table or heights is not self.heights:
            spectra = (self.table.reshape(-1, self.table.shape[-1]) @ self.heights.T).reshape(
                *self.table.shape[:2], -1
            )
            self._last = self.table, self.heights, spectra
        return spectra

    def courses(self) -> Floats:
        """Return the terms' courses in each trial, ``(n_frequencies, n_trials, n_terms)``."""
        return self.spectra().take(self.places, axis=1) * self.amplitudes[:, None]

    def waveform(self, times: Floats) -> Floats:
        """Return the atom at latency zero, ``(n_sources, n_times)``."""
        return self.patterns.T @ self.heights @ self.shape.basis(times).T

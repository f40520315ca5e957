"""From the trials at a site to those whose averages hold only the stimulus-locked response."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import interpolate, ndimage

from ..._util.gaps import interpolate_gaps
from ..._util.types import Bools, Floats
from ..design.coding import Coding, crossed_groups, main_codings
from ..design.units import Design, design_of
from ..omissions import Omission, Reason
from ..reweighting import reweighted, robust_weights
from ..site import Site, SiteTrials, deflection_weights
from ..subtraction import has_a_counterpart, matrix_of_means, subtracted
from .overlap import overlapping_activity

STEPS_PER_WINDOW = 24
SPAN = 2.5  # windows either way from the middle
SPARE_TRIALS = 3  # beyond one for each condition; with fewer, the noise is not known


@dataclass(frozen=True)
class TimeGrid:
    """The times around a window that all subjects have."""

    window: tuple[float, float]
    times: Floats

    @classmethod
    def of(cls, window: tuple[float, float], each: Sequence[Floats]) -> "TimeGrid":
        middle, length = np.mean(window), np.ptp(window)
        coarsest = max(each, key=lambda times: times[1] - times[0])
        stride = max(int(length / STEPS_PER_WINDOW / (coarsest[1] - coarsest[0])), 1)
        first = max(middle - SPAN * length, *(times[0] for times in each))
        last = min(middle + SPAN * length, *(times[-1] for times in each))
        return cls(
            window, coarsest[(first - 1e-9 <= coarsest) & (coarsest <= last + 1e-9)][::stride]
        )

    @property
    def length(self) -> float:
        return self.window[1] - self.window[0]

    @cached_property
    def places(self) -> Floats:
        """In windows, from the window's middle, so that one model serves brief and slow waves."""
        return (self.times - np.mean(self.window)) / self.length

    @property
    def step(self) -> float:
        return float(self.places[1] - self.places[0])

    @cached_property
    def window_weights(self) -> Floats:
        """Those that give the mean in the window."""
        shares = np.clip((0.5 - np.abs(self.places)) / self.step + 0.5, 0, 1)
        return shares / shares.sum()

    @cached_property
    def bump(self) -> Floats:
        """A wave that one condition adds, with a mean of 1 in the window."""
        bump = np.exp(-2 * self.places**2)
        return bump / (self.window_weights @ bump)

    def smoothing(self, sd: float, derivative: int = 0) -> Floats:
        """Return the matrix that smooths a wave by a Gaussian and differentiates it, in windows."""
        smooth = ndimage.gaussian_filter1d(
            np.eye(len(self.times)), sd / self.step, 0, mode="nearest"
        )
        spline = interpolate.CubicSpline(self.places, smooth, bc_type="natural")
        return spline(self.places, derivative)

    def sampled(self, values: Floats, times: Floats) -> Floats:
        if (ratio := self.step * self.length / (times[1] - times[0])) > 1.01:  # against aliasing
            values = ndimage.gaussian_filter1d(values, 0.4 * np.sqrt(ratio**2 - 1), mode="nearest")
        return interpolate.make_interp_spline(times, values, axis=-1)(self.times)

    def delayed(self, waves: Floats, delays: Floats) -> Floats:
        """Move each wave later by its delay in windows."""
        rows, samples = np.indices(waves.shape)
        earlier = samples - delays[:, None] / self.step
        return ndimage.map_coordinates(waves, [rows, earlier], mode="nearest")


@dataclass(frozen=True)
class CleanTrials:
    """All subjects' trials at one site, `reweighted`, with the component positive."""

    subjects: list[str]
    conditions: list[pd.DataFrame]
    design: Design
    grid: TimeGrid
    waves: list[Floats]  # on the grid
    window_means: list[Floats]  # of the original samples
    deflections: list[Floats]  # each trial's contrasts by `deflection_weights`
    is_difference: bool  # they are `subtracted`


def _timed_trials(trials: SiteTrials, codings: Sequence[Coding]) -> Bools:
    """Mark the trials that have an event's time, and those of conditions that mostly have none.

    In the first kind of condition a trial without a time may still hold the event's activity.
    """
    kept = np.ones(len(trials.values), bool)
    cells = crossed_groups(main_codings(codings), trials.conditions) if codings else {}
    for times in trials.event_times.values():
        for rows in cells.values():
            if 2 * np.isfinite(times[rows]).sum() >= rows.sum():
                kept &= ~rows | np.isfinite(times)
    return kept


def _cleaned(trials: SiteTrials, site: Site, matrix: Floats) -> Floats | None:
    """Return None if a condition has no value at some time in the window."""
    values = site.polarity * trials.values
    weights = robust_weights(values, matrix)
    if np.isnan(
        (whole := reweighted(values, matrix, weights))[:, site.samples(trials.times)]
    ).any():
        return None
    if events := list(trials.event_times.values()):
        given = interpolate_gaps(whole), trials.times, matrix, events, float(np.ptp(site.window))
        whole = reweighted(values - overlapping_activity(*given), matrix, weights)
    return interpolate_gaps(whole)


def cleaned(
    subjects: Mapping[str, SiteTrials], site: Site, codings: Sequence[Coding]
) -> tuple[CleanTrials | None, list[Omission]]:
    kept, omissions = {}, []
    for name, trials in subjects.items():
        if n_untimed := int(np.sum(~(timed := _timed_trials(trials, codings)))):
            omissions.append(Omission(Reason.NO_EVENT_TIME, name, n_untimed))
        trials = trials.only(timed)
        trials = trials.only(has_a_counterpart(trials, codings)) if timed.any() else trials
        matrix = matrix_of_means(trials, codings) if len(trials.values) else np.zeros((1, 1))
        if len(matrix) < np.linalg.matrix_rank(matrix) + SPARE_TRIALS:
            omissions.append(Omission(Reason.TOO_FEW_TRIALS, name))
        elif (values := _cleaned(trials, site, matrix)) is None:
            omissions.append(Omission(Reason.GAP_IN_WINDOW, name))
        else:
            kept[name] = subtracted(replace(trials, values=values), codings)
    if not kept:
        return None, omissions

    each = list(kept.values())
    events = np.ma.masked_invalid(list(each[0].event_times.values()), copy=True)
    covariates = (events.T - events.mean(axis=1)).filled(0) if each[0].event_times else None
    grid = TimeGrid.of(site.window, [trials.times for trials in each])
    clean = CleanTrials(
        list(kept),
        conditions := [trials.conditions for trials in each],
        design_of(codings, conditions, covariates),
        grid,
        [grid.sampled(trials.values, trials.times) for trials in each],
        [trials.values[:, site.samples(trials.times)].mean(axis=1) for trials in each],
        [np.inner(trials.values, deflection_weights(site.window, trials.times)) for trials in each],
        any(trials.is_subtracted for trials in subjects.values()),
    )
    return clean, omissions

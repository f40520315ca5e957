"""ERPLAB's measures of plain averages, with the data's own sign and unit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..._operators.areas import fractional_area_times
from ..._util.types import Bools, Floats
from ..design.coding import MAX_LEVELS, Coding, level_names
from ..reweighting import reweighted
from ..site import Site, SiteTrials

MEASURES = [
    "mean_amplitude",
    "peak_amplitude",
    "peak_latency_s",
    "area_latency_s",
    "onset_latency_s",
]
PEAK_LATENCY = MEASURES.index("peak_latency_s")
NEIGHBOURS = 3  # samples on each side of a local peak
N_RESAMPLES = 500


def _local_peaks(upright: Floats) -> Bools:
    """Mark the samples above both their neighbours, and above the mean of a few on each side."""
    padded = np.pad(upright, [(0, 0), (NEIGHBOURS, NEIGHBOURS)], "edge")
    near = np.moveaxis(sliding_window_view(padded, 2 * NEIGHBOURS + 1, axis=1), 2, 0)
    before, after = near[:NEIGHBOURS], near[NEIGHBOURS + 1 :]
    lower = np.maximum(before[-1], np.maximum(sum(before), sum(after)) / NEIGHBOURS)
    # Of two equal samples at the top, the first counts.
    return (upright > lower) & (upright >= after[0])


def measures(averages: Floats, times: Floats, site: Site) -> Floats:
    """Return ``(n_averages, 5)``, with NaN for a measure that an average does not have."""
    inside, upright, rows = site.samples(times), site.polarity * averages, np.arange(len(averages))
    is_whole = np.isfinite(upright[:, inside]).all(axis=1)
    candidates = np.where(_local_peaks(upright), upright, -np.inf)[:, inside]
    peaks = inside[candidates.argmax(axis=1)]
    has_peak = is_whole & np.isfinite(candidates.max(axis=1))
    halves = upright[rows, peaks] / 2

    below = (upright <= halves[:, None]) & (np.arange(len(times)) < peaks[:, None])
    before = np.where(below, np.arange(len(times)), 0).max(axis=1)
    low, high = upright[rows, before], upright[rows, before + 1]
    with np.errstate(invalid="ignore", divide="ignore"):
        onsets = times[before] + (halves - low) / (high - low) * (times[1] - times[0])
    return np.column_stack(
        [
            averages[:, inside].mean(axis=1),
            np.where(has_peak, averages[rows, peaks], np.nan),
            np.where(has_peak, times[peaks], np.nan),
            fractional_area_times(upright[:, inside], times[inside], times[1] - times[0], 0.5),
            np.where(has_peak & below.any(axis=1) & (halves > 0), onsets, np.nan),
        ]
    )


def without_gaps(trials: Floats) -> Floats:
    """Return trials with the average and the standard error of the samples that are not missing."""
    return reweighted(trials, np.ones((len(trials), 1)))


def measures_of_average(trials: Floats, times: Floats, site: Site) -> Floats:
    return measures(without_gaps(trials).mean(axis=0)[None], times, site)[0]


def measurement_errors(trials: Floats, times: Floats, site: Site) -> Floats:
    """Return the standardised measurement errors (Luck et al., 2021).

    That of the mean amplitude is analytic, as in MNE; the others are bootstrapped.
    """
    if (n := len(trials)) < 2:
        return np.full(len(MEASURES), np.nan)
    trials = without_gaps(trials)
    # Sorted, the trials get the same resamples whatever their order was.
    trials = trials[np.argsort(means := trials[:, site.samples(times)].mean(axis=1))]
    counts = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), N_RESAMPLES)
    resampled = np.ma.masked_invalid(measures(counts @ trials / n, times, site))
    errors = resampled.std(axis=0, ddof=1).filled(np.nan)
    errors[0] = means.std() / np.sqrt(n)
    return errors


def _cell_keys(conditions: pd.DataFrame, coding: Coding) -> pd.Series:
    """Return each trial's condition. Many numbers are cut at their mean, into two means."""
    values = conditions[coding.name]
    if coding.levels:
        return level_names(values)
    numbers = pd.to_numeric(values, errors="coerce").astype(float).where(np.isfinite)
    if numbers.nunique() <= MAX_LEVELS:
        return numbers
    return numbers.groupby((numbers > numbers.mean()).where(numbers.notna())).transform("mean")


def measure_rows(
    subjects: Mapping[str, SiteTrials], site: Site, codings: Sequence[Coding]
) -> Iterator[tuple[Any, ...]]:
    """Yield those of measures.csv: for each subject, combination of conditions, and measure."""
    for subject, trials in subjects.items():
        keys = [_cell_keys(trials.conditions, coding) for coding in codings]
        for _, cell in trials.conditions.groupby(
            keys or np.zeros(len(trials.values)), dropna=False
        ):
            given = trials.values[cell.index], trials.times, site
            labels = [key[cell.index[0]] for key in keys]
            found = measures_of_average(*given), measurement_errors(*given)
            for row in zip(MEASURES, *found, strict=True):
                yield subject, *labels, site.name, *row, len(cell)

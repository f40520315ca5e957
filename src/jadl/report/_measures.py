"""The usual measures of plain averages, with the data's own sign and unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._models.conditions import MAX_LEVELS, Coding, level_names
from .._util.gaps import interpolate_gaps
from .._util.types import Floats
from ..classic import fractional_area_latency

MEASURES = [
    "mean_amplitude",
    "peak_amplitude",
    "peak_latency_s",
    "area_latency_s",
    "onset_latency_s",
]
N_RESAMPLES = 500


@dataclass(frozen=True)
class SubjectTrials:
    """A subject's plain trials at one site, and their values of the columns of ``by``."""

    values: Floats
    times: Floats
    conditions: pd.DataFrame

    @classmethod
    def of(cls, values: Floats, times: Floats, conditions: pd.DataFrame) -> "SubjectTrials":
        """A trial that is all NaN at the site has no place in an average."""
        used = np.isfinite(values).any(axis=1)
        filled = interpolate_gaps(np.asarray(values[used], float))
        return cls(filled, times, conditions[used].reset_index(drop=True))

    def keys(self, coding: Coding) -> pd.Series:
        """Return each trial's condition. Many numbers are cut at their mean, into two means."""
        values = self.conditions[coding["name"]]
        if "levels" in coding:
            return level_names(values)
        numbers = pd.to_numeric(values, errors="coerce").astype(float).where(np.isfinite)
        if numbers.nunique() <= MAX_LEVELS:
            return numbers
        return numbers.groupby((numbers > numbers.mean()).where(numbers.notna())).transform("mean")


@dataclass(frozen=True)
class Window:
    """Where a component is measured."""

    name: str
    span: tuple[float, float]
    polarity: int

    def measures(self, averages: Floats, times: Floats) -> Floats:
        """Return ``(n_averages, 5)``. A latency is NaN where a wave has no such polarity."""
        slack = max(np.abs(times - np.mean(self.span)).min() - np.ptp(self.span) / 2, 0) + 1e-9
        first, last = self.span[0] - slack, self.span[1] + slack  # at least one sample
        inside = np.flatnonzero((first <= times) & (times <= last))
        upright, rows = self.polarity * averages, np.arange(len(averages))
        peaks = inside[upright[:, inside].argmax(axis=1)]
        halves = upright[rows, peaks] / 2

        below = (upright <= halves[:, None]) & (np.arange(len(times)) < peaks[:, None])
        before = np.where(below, np.arange(len(times)), 0).max(axis=1)
        low, high = upright[rows, before], upright[rows, before + 1]
        with np.errstate(invalid="ignore", divide="ignore"):
            onsets = times[before] + (halves - low) / (high - low) * (times[1] - times[0])
        return np.column_stack(
            [
                averages[:, inside].mean(axis=1),
                averages[rows, peaks],
                times[peaks],
                fractional_area_latency(averages, times, (first, last), polarity=self.polarity),
                np.where(below.any(axis=1) & (halves > 0), onsets, np.nan),
            ]
        )

    def of_average(self, trials: Floats, times: Floats) -> Floats:
        return self.measures(trials.mean(axis=0)[None], times)[0]

    def errors(self, trials: Floats, times: Floats) -> Floats:
        """Return the standardised measurement errors (Luck et al., 2021).

        That of the mean amplitude is analytic, as in MNE; the others are bootstrapped.
        """
        if (n := len(trials)) < 2:
            return np.full(len(MEASURES), np.nan)
        counts = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), N_RESAMPLES)
        resampled = np.ma.masked_invalid(self.measures(counts @ trials / n, times))
        errors = resampled.std(axis=0, ddof=1).filled(np.nan)
        errors[0] = self.measures(trials, times)[:, 0].std() / np.sqrt(n)
        return errors


def measure_rows(
    window: Window, subjects: dict[str, SubjectTrials], codings: Sequence[Coding]
) -> Iterator[tuple[Any, ...]]:
    """Yield those of measures.csv: for each subject, combination of conditions, and measure."""
    for subject, own in subjects.items():
        keys = [own.keys(coding) for coding in codings]
        cells = own.conditions.groupby(keys or np.zeros(len(own.values)), dropna=False)
        for _, cell in cells:
            trials, labels = own.values[cell.index], [key[cell.index[0]] for key in keys]
            found = window.of_average(trials, own.times), window.errors(trials, own.times)
            for row in zip(MEASURES, *found, strict=True):
                yield subject, *labels, window.name, *row, len(trials)

"""The usual measures of plain averages, with the data's own sign and unit, and their tests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._models.conditions import MAX_LEVELS, Coding, level_names, named_terms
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
TEST = ["estimate", "low", "high", "p", "n_subjects"]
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


def _weights(coding: Coding, level: str | None, sizes: pd.Series) -> pd.Series:
    """Return those on the conditions that give a difference or a slope; empty if there is none."""
    if level is not None:
        weights = pd.Series({level: 1.0, coding["levels"][0]: -1.0})
        return weights if set(weights.index) <= set(sizes.index) else weights[:0]
    if len(sizes) < 2:
        return sizes[:0]
    centred = sizes.index.to_numpy(float) - np.average(sizes.index, weights=sizes)
    return sizes * centred / (sizes @ centred**2)


def _test(estimate: float, error: float, degrees: float, n_subjects: int) -> list[float]:
    half = stats.t.ppf(0.975, degrees) * error
    p = 2 * stats.t.sf(abs(estimate) / (error + 1e-300), degrees)
    return [estimate, estimate - half, estimate + half, p, n_subjects]


def _weighted(weights: pd.Series, means: Floats, errors: Floats, sizes: Floats, n: int) -> list:
    """Test a weighted sum of independent means, with Welch's degrees of freedom."""
    if weights.empty:
        return [*[np.nan] * 4, 0]
    shares = (weights.to_numpy() * errors) ** 2 + 1e-100
    degrees = shares.sum() ** 2 / np.sum(shares**2 / np.maximum(sizes - 1, 1))
    return _test(weights.to_numpy() @ means, np.sqrt(shares.sum()), degrees, n)


def _of_one(window: Window, own: SubjectTrials, coding: Coding, level: str | None) -> list[list]:
    keys = own.keys(coding)
    weights = _weights(coding, level, keys.value_counts())
    groups = [own.values[keys == key] for key in weights.index]
    means, errors = (
        np.reshape([of(trials, own.times) for trials in groups], (-1, len(MEASURES))).T
        for of in (window.of_average, window.errors)
    )
    sizes = np.array([len(trials) for trials in groups])
    errors = errors * np.sqrt(sizes / np.maximum(sizes - 1, 1))
    return [_weighted(weights, *pair, sizes, 1) for pair in zip(means, errors, strict=True)]


def _paired(
    window: Window, subjects: Sequence[SubjectTrials], coding: Coding, level: str | None
) -> list[list]:
    each = []
    for own in subjects:
        keys = own.keys(coding)
        if len(weights := _weights(coding, level, keys.value_counts())):
            found = [window.of_average(own.values[keys == key], own.times) for key in weights.index]
            each.append(weights.to_numpy() @ found)
    columns = pd.DataFrame(each, columns=MEASURES, dtype=float).items()
    return [_test(own.mean(), own.sem(), own.count() - 1, own.count()) for _, own in columns]


def _unpaired(
    window: Window, subjects: Sequence[SubjectTrials], coding: Coding, level: str | None
) -> Iterator[list]:
    keys = [own.keys(coding).iloc[0] for own in subjects]
    table = pd.DataFrame([window.of_average(own.values, own.times) for own in subjects], keys)
    for _, column in table[table.index.notna()].items():
        values = column.dropna()
        if level is None and len(values) > 2 and values.index.nunique() > 1:
            line = stats.linregress(values.index.to_numpy(float), values)
            yield _test(line.slope, line.stderr, len(values) - 2, len(values))
            continue
        groups = values.groupby(level=0).agg(["mean", "sem", "size"])
        weights = _weights(coding, level, groups["size"])
        means, errors, sizes = groups.loc[weights.index].to_numpy(float).T
        yield _weighted(weights, means, errors, sizes, int(sizes.sum()))


def effect_rows(
    window: Window, subjects: Sequence[SubjectTrials], codings: Sequence[Coding]
) -> Iterator[tuple[Any, ...]]:
    """Yield those of measure_effects.csv. A column's averages pool the other columns."""
    for coding in codings:
        levels = coding.get("levels", [None, None])[1:]
        for level, (_, term) in zip(levels, named_terms([coding]), strict=True):
            if len(subjects) == 1:
                tests = _of_one(window, subjects[0], coding, level)
            else:
                across = _unpaired if coding["between"] == "subjects" else _paired
                tests = list(across(window, subjects, coding, level))
            for measure, test in zip(MEASURES, tests, strict=True):
                yield window.name, measure, coding["name"], term, *test

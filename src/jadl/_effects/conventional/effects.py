"""The conventional tests: a measure of each condition's average, compared by the design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.gaps import interpolate_gaps
from ..._util.types import Floats
from ..design.coding import Coding, Term, signed_cells
from ..design.inference import TTest, WaveEstimate
from ..design.subjects import AcrossSubjects
from ..design.units import Design, design_of
from ..layout import resampled
from ..reweighting import reweighted
from ..site import Site, SiteTrials
from .measures import MEASURES, PEAK_LATENCY, measurement_errors, measures_of_average
from .overall import means_of_measures


def _cancels(other: Term, term: Term) -> bool:
    """Tell whether the averages that give a term may keep what another term adds to them."""
    inside = all(column in term.coding.columns for column in other.coding.columns)
    has_levels = all(contrast.level is not None for contrast in other.contrasts)
    return other.coding is term.coding or (inside and has_levels)


@dataclass(frozen=True)
class PlainAverages:
    """All trials at a site count alike, and keep whatever overlaps the component."""

    subjects: Mapping[str, SiteTrials]
    site: Site
    codings: Sequence[Coding]

    @cached_property
    def _trials(self) -> list[SiteTrials]:
        return list(self.subjects.values())

    @cached_property
    def _design(self) -> Design:
        return design_of(self.codings, [trials.conditions for trials in self._trials])

    @cached_property
    def _without_gaps(self) -> list[Floats]:
        pairs = zip(self._trials, self._design.subjects, strict=True)
        return [reweighted(trials.values, subject.matrix) for trials, subject in pairs]

    @cached_property
    def times(self) -> Floats:
        return min((trials.times for trials in self._trials), key=np.ptp)

    def _cells(self, s: int, column: int) -> tuple[list[Floats], Floats]:
        """Return the groups of a subject's trials whose averages give a column, and their weights.

        What the other terms add is taken off each trial, so that their mix makes no difference.
        """
        trials, subject, terms = self._trials[s], self._design.subjects[s], self._design.terms
        others = [
            c > 0 and not (column and _cancels(terms[c - 1], terms[column - 1]))
            for c in subject.columns
        ]
        effects = subject.contrast_matrix[others] @ self._without_gaps[s]
        values = trials.values - subject.matrix[:, subject.columns][:, others] @ effects
        cells = signed_cells(terms[column - 1].contrasts if column else [], trials.conditions)
        span = sum(sign * subject.matrix[rows, column].mean() for rows, sign in cells)
        return [values[rows] for rows, _ in cells], np.array([sign for _, sign in cells]) / span

    @cached_property
    def _measured(self) -> list[Floats]:
        """Each subject's values in the design, ``(n_values, n_measures)``."""

        def value(s: int, column: int) -> Floats:
            cells, weights = self._cells(s, column)
            return weights @ [
                measures_of_average(c, self._trials[s].times, self.site) for c in cells
            ]

        subjects = enumerate(self._design.subjects)
        return [np.array([value(s, column) for column in table.columns]) for s, table in subjects]

    def without_a_peak(self) -> list[str]:
        """Name the subjects of whom an average that is compared has no local peak."""
        compared = slice(int(all(term.within for term in self._design.terms)), None)
        pairs = zip(self.subjects, self._measured, strict=True)
        return [name for name, values in pairs if np.isnan(values[compared, PEAK_LATENCY]).any()]

    def _from_measurement_errors(self, p: int) -> list[TTest]:
        """Return Welch's tests of one subject, widened by the term's overlap with the others."""
        (subject,), times = self._design.subjects, self._trials[0].times
        if 1 + p not in subject.columns:
            return [TTest(np.nan)] * len(MEASURES)
        (cells, weights), row = self._cells(0, 1 + p), subject.columns.index(1 + p)
        sizes, tests = np.array(list(map(len, cells))), []
        overlap = max(np.sum(subject.contrast_matrix[row] ** 2) / np.sum(weights**2 / sizes), 1)
        errors = np.transpose([measurement_errors(cell, times, self.site) for cell in cells])
        free = np.maximum(sizes - 1, 1)
        for estimate, term_errors in zip(self._measured[0][row], errors, strict=True):
            shares = (weights * term_errors) ** 2 * sizes / free + 1e-100
            df = shares.sum() ** 2 / np.sum(shares**2 / free)
            tests.append(
                TTest(estimate, np.sqrt(overlap * shares.sum()), df, int(np.isfinite(estimate)))
            )
        return tests

    @cached_property
    def tests(self) -> list[dict[str, TTest]]:
        """Each term's test in each measure, for a step of 1."""
        return [self._tests_of_term(p) for p in range(len(self._design.terms))]

    def _tests_of_term(self, p: int) -> dict[str, TTest]:
        if isinstance(design := self._design, AcrossSubjects):
            tests = [design.test_values(p, values) for values in np.vstack(self._measured).T]
        else:
            tests = self._from_measurement_errors(p)
        return dict(zip(MEASURES, tests, strict=True))

    def means(self, coding: Coding | None = None, group: str = "") -> dict[str, TTest]:
        """Return each measure's mean over the subjects, in all trials or in a coding's group."""
        each = [
            (
                trials.values[coding.groups(trials.conditions)[group]] if coding else trials.values,
                trials.times,
            )
            for trials in self._trials
        ]
        if not (each := [pair for pair in each if len(pair[0])]):
            return dict.fromkeys(MEASURES, TTest(np.nan))
        means = means_of_measures(each, self.site)
        # One of several subjects has no scatter between subjects.
        is_alone = len(each) == 1 < len(self._trials)
        return (
            {m: TTest(test.estimate, n_subjects=1) for m, test in means.items()}
            if is_alone
            else means
        )

    def counts(self, coding: Coding) -> dict[str, Floats]:
        """Return each subject's number of trials, for each group."""
        each = [coding.groups(trials.conditions) for trials in self._trials]
        return {group: np.array([subject[group].sum() for subject in each]) for group in each[0]}

    def mean_wave(self) -> WaveEstimate:
        """Return the grand average. Its units are the subjects, or a single one's trials."""
        pairs = zip(self._without_gaps, self._trials, strict=True)
        waves = [resampled(interpolate_gaps(values), t.times, self.times) for values, t in pairs]
        units = (
            np.array([subject.mean(axis=0) for subject in waves]) if len(waves) > 1 else waves[0]
        )
        mean, n = units.mean(axis=0), len(units)
        return WaveEstimate(mean, (units - mean) / np.sqrt(n * max(n - 1, 1)))

    def difference(self, p: int) -> WaveEstimate:
        pairs = zip(self._without_gaps, self._trials, strict=True)
        waves = [resampled(interpolate_gaps(values), t.times, self.times) for values, t in pairs]
        return self._design.wave(p, waves)

    def grand_averages(self, coding: Coding) -> dict[str, Floats]:
        """Return each condition's, in which every subject who has the condition counts once."""
        found = dict[str, list[Floats]]()
        for trials in self._trials:
            for label, rows in coding.groups(trials.conditions).items():
                average = _mean(trials.values[rows]) if rows.any() else np.nan * trials.times
                found.setdefault(label, []).append(resampled(average, trials.times, self.times))
        return {label: _mean(np.array(averages)) for label, averages in found.items()}


def _mean(waves: Floats) -> Floats:
    return np.ma.masked_invalid(waves).mean(axis=0).filled(np.nan)

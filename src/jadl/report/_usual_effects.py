"""The usual tests: a measure of each condition's average, compared by the study's design."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._models.conditions import Coding, Term, factors
from .._models.design import Design, OwnDesign, corners, trial_design
from .._models.regression import Test
from .._util.types import Floats
from ._measures import MEASURES, SubjectTrials, Window

TEST = ["estimate", "low", "high", "p", "n_subjects"]


def _cancels(other: Term, term: Term) -> bool:
    """Tell whether the averages that give a term may keep what another term adds to them."""
    inside = all(own in factors(term.coding) for own in factors(other.coding))
    return other.coding is term.coding or (inside and None not in other.levels)


@dataclass(frozen=True)
class UsualEffects:
    """With one subject, its trials are the units."""

    subjects: Sequence[SubjectTrials]
    codings: Sequence[Coding]

    @cached_property
    def design(self) -> Design:
        return Design(
            self.codings, [OwnDesign.of(self.codings, s.conditions) for s in self.subjects]
        )

    def _groups(self, s: int, column: int) -> tuple[list[Floats], Floats]:
        """Return the groups of a subject's trials whose averages give a column, and their weights.

        What the other terms add is taken off each trial, so that their mix makes no difference.
        """
        trials, own, terms = self.subjects[s], self.design.subjects[s], self.design.terms
        observed = trial_design(self.codings, trials.conditions)
        others = [
            c > 0 and not (column and _cancels(terms[c - 1], terms[column - 1]))
            for c in own.columns
        ]
        added = observed[:, own.columns][:, others] @ (own.reading[others] @ trials.values)
        sides = corners(terms[column - 1].sides if column else [], trials.conditions)
        span = sum(sign * observed[rows, column].mean() for rows, sign in sides)
        signs = np.array([sign for _, sign in sides])
        return [(trials.values - added)[rows] for rows, _ in sides], signs / span

    def _of_one(self, p: int) -> tuple[list[Floats], Floats, float] | None:
        """Return `_groups`, and the factor by which overlap with other terms widens an error."""
        own = self.design.subjects[0]
        if 1 + p not in own.columns:
            return None
        groups, weights = self._groups(0, 1 + p)
        plain = np.sum(weights**2 / [len(trials) for trials in groups])
        overlap = np.sum(own.reading[own.columns.index(1 + p)] ** 2) / plain
        return groups, weights, float(np.sqrt(max(overlap, 1)))

    def _welch(self, window: Window, p: int) -> Iterator[tuple[Test, int]]:
        if (found := self._of_one(p)) is None:
            yield from [(Test(np.nan), 0)] * len(MEASURES)
            return
        (groups, weights, widening), times = found, self.subjects[0].times
        means, errors = (
            np.array([of(trials, times) for trials in groups]).T
            for of in (window.of_average, window.errors)
        )
        sizes = np.array([len(trials) for trials in groups])
        free = np.maximum(sizes - 1, 1)
        for values, shares in zip(
            means, (weights * errors) ** 2 * sizes / free + 1e-100, strict=True
        ):
            degrees = shares.sum() ** 2 / np.sum(shares**2 / free)
            yield Test(weights @ values, widening * np.sqrt(shares.sum()), degrees), 1

    def _measured(self, window: Window) -> Floats:
        """Return ``(n_measures, n_values)`` for the design."""
        found = []
        for s, column in zip(self.design.owners, self.design.columns, strict=True):
            groups, weights = self._groups(s, column)
            found.append(
                weights @ [window.of_average(own, self.subjects[s].times) for own in groups]
            )
        return np.transpose(found)

    def rows(self, window: Window) -> Iterator[tuple[object, ...]]:
        """Yield those of measure_effects.csv."""
        measured = self._measured(window) if len(self.subjects) > 1 else None
        for p, term in enumerate(self.design.terms):
            tests = self._welch(window, p)
            if measured is not None:
                tests = (self.design.test(p, values) for values in measured)
            for measure, (test, n) in zip(MEASURES, tests, strict=True):
                yield (
                    window.name,
                    measure,
                    term.coding["name"],
                    term.name,
                    *test.summary(term.step),
                    n,
                )

    def difference(self, p: int, times: Floats) -> tuple[Floats, Floats]:
        """Return a term's difference wave, for a step of 1, and its standard error."""
        if len(self.subjects) > 1:
            pairs = zip(self.design.subjects, self.subjects, strict=True)
            waves = np.array(
                [np.interp(times, s.times, w) for own, s in pairs for w in own.reading @ s.values]
            )
            if (regression := self.design.regression()).can_estimate(1 + p):
                return regression.weights[1 + p] @ waves, regression.error(1 + p, waves)
        elif found := self._of_one(p):
            groups, weights, widening = found
            variances = [own.var(axis=0) / max(len(own) - 1, 1) for own in groups]
            means = [own.mean(axis=0) for own in groups]
            return weights @ means, widening * np.sqrt(weights**2 @ variances)
        return np.nan * times, np.nan * times

"""One design for a whole study, in which each subject counts once.

A subject gives a few values: its level, and its own estimate of each term that varies within it.
Each is on average a known combination of the study's coefficients. In a crossover, a subject's
effect of the treatment also holds that of the session, with a sign that tells its order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from .._util.types import Bools, Floats, Ints
from .conditions import Coding, Term, design_terms, groups_of, terms, terms_of
from .regression import EXACT, Regression, Test

Sides = list[tuple[Coding, str | None]]


def is_between(coding: Coding) -> bool:
    return coding.get("between") == "subjects"


def within_sides(term: Term) -> Sides:
    return sorted((s for s in term.sides if not is_between(s[0])), key=lambda s: s[0]["name"])


def between_sides(term: Term) -> Sides:
    return sorted((s for s in term.sides if is_between(s[0])), key=lambda s: s[0]["name"])


def trial_design(codings: Sequence[Coding], conditions: Any) -> Floats:
    """Return a constant and centred terms. A missing value counts as these trials' mean."""
    means = [mean for coding in codings for mean in coding["means"]]
    given = np.ma.masked_invalid(design_terms(codings, conditions) - means)
    filled = np.where(np.ma.getmaskarray(given), given.mean(axis=0).filled(0), given)
    return np.c_[np.ones(len(conditions)), filled]


def corners(sides: Sides, conditions: Any) -> list[tuple[Bools, int]]:
    """Return the trials whose means give a difference, or a difference of those, with their signs.

    Numbers are cut at their mean among these trials.
    """
    pairs = []
    for coding, level in sides:
        if level is None:
            numbers = np.ma.masked_invalid(terms_of(coding, conditions)[:, 0])
            above = numbers > numbers.mean() + EXACT
            pairs.append([((~above).filled(False), -1), (above.filled(False), 1)])
        else:
            groups = groups_of(coding, conditions)
            pairs.append([(groups[coding["levels"][0]], -1), (groups[level], 1)])
    everything = np.ones(len(conditions), bool)
    return [
        (np.all([everything, *(r for r, _ in each)], axis=0), int(np.prod([s for _, s in each])))
        for each in product(*pairs)
    ]


@dataclass(frozen=True)
class OwnDesign:
    """What one subject shows of the study's design."""

    has: Bools  # for each term, whether it has trials on all sides that vary within subjects
    columns: list[int]  # of the design, one for each of its values; the first is the constant
    reading: Floats  # (n_values, n_observations): the weights that give its values
    rows: Floats  # (n_values, 1 + n_terms): what they are on average

    @classmethod
    def of(
        cls, codings: Sequence[Coding], conditions: Any, observed: Floats | None = None
    ) -> "OwnDesign":
        """``observed`` says what each observation is on average; by default they are the trials."""
        observed = trial_design(codings, conditions) if observed is None else observed
        each_term = terms(codings)
        has = [all(r.any() for r, _ in corners(within_sides(t), conditions)) for t in each_term]
        columns = [0]
        for column, term in enumerate(each_term, 1):
            if has[column - 1] and not between_sides(term):
                wider = [*columns, column]
                if np.linalg.matrix_rank(observed[:, wider], EXACT) == len(wider):
                    columns = wider
        reading = np.linalg.pinv(observed[:, columns])
        rows = reading @ observed
        return cls(
            np.array(has, bool), columns, reading, np.where(np.abs(rows) > EXACT**2, rows, 0)
        )


@dataclass(frozen=True)
class Design:
    """Methods take the subjects' values one after another, with NaN for one that is lacking."""

    codings: Sequence[Coding]
    subjects: Sequence[OwnDesign]

    @cached_property
    def terms(self) -> list[Term]:
        return terms(self.codings)

    @cached_property
    def owners(self) -> Ints:
        return np.repeat(range(len(self.subjects)), [len(own.columns) for own in self.subjects])

    @cached_property
    def columns(self) -> Ints:
        """The column of the design that each value estimates."""
        return np.concatenate([own.columns for own in self.subjects])

    @cached_property
    def rows(self) -> Floats:
        return np.vstack([own.rows for own in self.subjects])

    @cached_property
    def varies_within(self) -> Bools:
        """For each column of the design."""
        return np.array([False, *(bool(within_sides(term)) for term in self.terms)])

    def values(self, observations: Sequence[Floats]) -> Floats:
        """Return the subjects' values, given what each has observed."""
        pairs = zip(self.subjects, observations, strict=True)
        return np.concatenate([np.tensordot(own.reading, seen, 1) for own, seen in pairs])

    def regression(self, used: Bools | slice = slice(None)) -> Regression:
        # Levels differ between subjects for their own reasons, so they say nothing of the others.
        instruments = self.rows * ((self.columns > 0)[:, None] == self.varies_within)
        return Regression(self.rows[used], instruments[used], self.owners[used])

    def groups(self, p: int) -> Ints:
        """Number the subjects so that those with one number may share a variance in this term."""
        within = within_sides(self.terms[p])
        crossed = [c for t in self.terms if within_sides(t) == within for c, _ in between_sides(t)]
        columns = [
            i for i, t in enumerate(self.terms, 1) if "levels" in t.coding and t.coding in crossed
        ]
        keys = self.rows[self.columns == 0][:, [0, *columns]].round(6)
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def test(self, p: int, values: Floats) -> tuple[Test, int]:
        """Return the test of a term, and the number of subjects who have it."""
        regression = self.regression(used := np.isfinite(values))
        counted = np.unique(regression.owners[regression.weights[1 + p] != 0])
        test = regression.test(1 + p, values[used], self.groups(p))
        if not within_sides(self.terms[p]):
            return test, int(np.sum(used & (self.columns == 0)))
        return test, sum(self.subjects[s].has[p] for s in counted)

    def of_subjects(self, p: int | None, values: Floats) -> Floats:
        """Return each subject's value in a term that varies within subjects, or else its level.

        What other such terms add to it is taken off. It is NaN where the subject lacks the term.
        """
        within = [] if p is None else within_sides(self.terms[p])
        family = np.array([not within, *(within_sides(term) == within for term in self.terms)])
        used = np.asarray(np.isfinite(values).reshape(len(values), -1).any(axis=1))
        others = self.varies_within & ~family & self.rows.any(axis=0)
        coefficients = np.tensordot(self.regression(used).weights[others], values[used], 1)
        left = values - np.tensordot(self.rows[:, others], coefficients, 1)
        column = int(family.argmax())
        found = np.full((len(self.subjects), *values.shape[1:]), np.nan)
        for s, own in enumerate(self.subjects):
            shares = own.rows[:, column] * ((np.array(own.columns) > 0) == bool(within))
            i = np.abs(shares).argmax()
            if (p is None or own.has[p]) and abs(shares[i]) > EXACT:
                found[s] = left[self.owners == s][i] / shares[i]
        return found

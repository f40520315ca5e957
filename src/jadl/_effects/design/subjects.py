"""The design of a study, in which each subject counts once.

A subject gives a few values: its intercept, and its own estimate of each term that varies within
it. Each is on average a known combination of the study's coefficients. In a crossover, a subject's
effect of the treatment also holds that of the session, with a sign that tells its order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._util.types import Bools, Floats, Ints
from .coding import EXACT, Coding, Term, design_matrix, signed_cells, terms
from .inference import TTest, WaveEstimate
from .regression import Regression


@dataclass(frozen=True)
class SubjectDesign:
    """What one subject shows of the study's design."""

    matrix: Floats  # (n_observations, 1 + n_terms)
    has_term: Bools  # it has trials in all of the term's cells that vary within subjects
    columns: list[int]  # of the matrix, one for each of its values; the first is the constant
    contrast_matrix: Floats  # (n_values, n_observations): the weights that give its values
    rows: Floats  # (n_values, 1 + n_terms): what they are on average

    @classmethod
    def of(
        cls, codings: Sequence[Coding], conditions: Any, matrix: Floats | None = None
    ) -> "SubjectDesign":
        """The observations are its trials, unless ``matrix`` says what else they are on average."""
        matrix = design_matrix(codings, conditions) if matrix is None else matrix
        each_term = terms(codings)
        has = [all(r.any() for r, _ in signed_cells(t.within, conditions)) for t in each_term]
        columns = [0]
        for column, term in enumerate(each_term, 1):
            wider = [*columns, column]
            is_own = has[column - 1] and not term.between
            if is_own and np.linalg.matrix_rank(matrix[:, wider], EXACT) == len(wider):
                columns = wider
        contrasts = np.linalg.pinv(matrix[:, columns])
        rows = contrasts @ matrix
        rows = np.where(np.abs(rows) > EXACT**2, rows, 0)
        return cls(matrix, np.array(has, bool), columns, contrasts, rows)


@dataclass(frozen=True)
class AcrossSubjects:
    """``observed`` has an array for each subject, with a row for each of its trials.

    ``values`` are the subjects' own, one after another, with NaN for one that is lacking.
    """

    codings: Sequence[Coding]
    subjects: Sequence[SubjectDesign]

    @cached_property
    def terms(self) -> list[Term]:
        return terms(self.codings)

    @cached_property
    def cluster_ids(self) -> Ints:
        return np.repeat(range(len(self.subjects)), [len(s.columns) for s in self.subjects])

    @cached_property
    def columns(self) -> Ints:
        """The column of the design matrix that each value estimates."""
        return np.concatenate([subject.columns for subject in self.subjects])

    @cached_property
    def rows(self) -> Floats:
        return np.vstack([subject.rows for subject in self.subjects])

    @cached_property
    def varies_within(self) -> Bools:
        """For each column of the design matrix."""
        return np.array([False, *(bool(term.within) for term in self.terms)])

    @cached_property
    def regression(self) -> Regression:
        # Intercepts differ between subjects for their own reasons, so they are not used to
        # estimate within-subject contrasts.
        instruments = self.rows * ((self.columns > 0)[:, None] == self.varies_within)
        return Regression(self.rows, instruments, self.cluster_ids)

    def _regression_on(self, used: Bools) -> Regression:
        whole = self.regression
        if used.all():
            return whole
        return Regression(whole.rows[used], whole.instruments[used], whole.cluster_ids[used])

    def values(self, observed: Sequence[Floats]) -> Floats:
        pairs = zip(self.subjects, observed, strict=True)
        return np.concatenate(
            [np.tensordot(s.contrast_matrix, subject_values, 1) for s, subject_values in pairs]
        )

    def coefficients(self, observed: Sequence[Floats]) -> Floats:
        """Return those of the terms. One that cannot be estimated is the least that fits."""
        return np.tensordot(self.regression.weights[1:], self.values(observed), 1)

    def _variance_groups(self, p: int) -> Ints:
        """Number the subjects so that those with one number may share a variance in this term."""
        within = self.terms[p].within
        crossed = [c.column for t in self.terms if t.within == within for c in t.between]
        columns = [
            i for i, t in enumerate(self.terms, 1) if t.coding.levels and t.coding in crossed
        ]
        keys = self.rows[self.columns == 0][:, [0, *columns]].round(6)
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def test_values(self, p: int, values: Floats) -> TTest:
        regression = self._regression_on(used := np.isfinite(values))
        test = regression.test(1 + p, values[used], self._variance_groups(p))
        if not self.terms[p].within:
            return test._replace(n_subjects=int(np.sum(used & (self.columns == 0))))
        counted = np.unique(regression.cluster_ids[regression.weights[1 + p] != 0])
        return test._replace(n_subjects=sum(int(self.subjects[s].has_term[p]) for s in counted))

    def test(self, p: int, observed: Sequence[Floats]) -> TTest:
        return self.test_values(p, self.values(observed))

    def wave(self, p: int, observed: Sequence[Floats]) -> WaveEstimate:
        values, regression = self.values(observed), self.regression
        if not regression.can_estimate(1 + p):
            return WaveEstimate(np.nan * values[0], np.nan * values)
        influences = regression.influence_weights(1 + p)[0] @ values
        return WaveEstimate(regression.weights[1 + p] @ values, influences)

    def of_subjects(self, p: int, values: Floats) -> Floats:
        """Return each subject's value in the part of a term that varies within subjects.

        Without such a part it is the subject's intercept. What other terms add to it is taken off.
        It is NaN where the subject lacks the term.
        """
        within = self.terms[p].within
        family = np.array([not within, *(term.within == within for term in self.terms)])
        used = np.asarray(np.isfinite(values).reshape(len(values), -1).any(axis=1))
        others = self.varies_within & ~family & self.rows.any(axis=0)
        coefficients = np.tensordot(self._regression_on(used).weights[others], values[used], 1)
        left = values - np.tensordot(self.rows[:, others], coefficients, 1)
        column = int(family.argmax())
        found = np.full((len(self.subjects), *values.shape[1:]), np.nan)
        for s, subject in enumerate(self.subjects):
            shares = subject.rows[:, column] * ((np.array(subject.columns) > 0) == bool(within))
            i = np.abs(shares).argmax()
            if subject.has_term[p] and abs(shares[i]) > EXACT:
                found[s] = left[self.cluster_ids == s][i] / shares[i]
        return found

    def subject_effects(self, p: int, observed: Sequence[Floats]) -> Floats:
        return self.of_subjects(p, self.values(observed))

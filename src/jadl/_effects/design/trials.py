"""The design of a single subject, whose trials are the units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.types import Floats, Ints
from .coding import EXACT, Coding, Term, terms
from .inference import TTest, WaveEstimate
from .subjects import SubjectDesign


@dataclass(frozen=True)
class AcrossTrials:
    """Least squares with HC2 errors, so that two conditions get Welch's test.

    It has the methods of `AcrossSubjects`, and ``observed`` is a list of one array.
    """

    codings: Sequence[Coding]
    subjects: Sequence[SubjectDesign]
    # (n_trials, n_covariates). What depends on them has been estimated from the same trials and
    # taken off, which widens the error of a term that they are correlated with.
    covariates: Floats

    @cached_property
    def terms(self) -> list[Term]:
        return terms(self.codings)

    @cached_property
    def _matrix(self) -> Floats:
        return self.subjects[0].matrix[:, self.subjects[0].columns]

    @cached_property
    def _weights(self) -> Floats:
        """``(n_terms, n_trials)``, with zeros for a term that cannot be estimated."""
        (subject,) = self.subjects
        weights = np.zeros(subject.matrix.T.shape)
        weights[subject.columns] = subject.contrast_matrix
        is_pure = np.abs(weights @ subject.matrix - np.eye(len(weights))).max(axis=1) < EXACT
        return (weights * is_pure[:, None])[1:]

    def _inflation(self, p: int) -> float:
        widened = np.linalg.pinv(np.c_[self._matrix, self.covariates])
        row = self.subjects[0].columns.index(1 + p)
        return max(float(np.linalg.norm(widened[row]) / np.linalg.norm(self._weights[p])), 1.0)

    def _cells(self, p: int) -> Ints:
        """Number the trials so that those with one number may share a variance in this term."""
        return (
            np.sign(np.round(self._weights[p] / np.abs(self._weights[p]).max(), 6)).astype(int) + 1
        )

    def coefficients(self, observed: Sequence[Floats]) -> Floats:
        return np.tensordot(self._weights, observed[0], 1)

    def wave(self, p: int, observed: Sequence[Floats]) -> WaveEstimate:
        (values,), contrasts, weights = observed, self.subjects[0].contrast_matrix, self._weights[p]
        if not weights.any():
            return WaveEstimate(np.nan * values[0], np.nan * values)
        free = 1 - np.vecdot(self._matrix, contrasts.T)
        # A trial that is alone in its condition leaves no scatter to judge it by.
        free = np.where(free > EXACT, free, np.where(np.abs(weights) > EXACT, np.nan, 1.0))
        residuals = values - self._matrix @ (contrasts @ values)
        scales = self._inflation(p) * weights / np.sqrt(free)
        return WaveEstimate(weights @ values, scales[:, None] * residuals)

    def test(self, p: int, observed: Sequence[Floats]) -> TTest:
        (estimate,), influences = self.wave(p, [observed[0][:, None]])
        if np.isnan(squares := influences[:, 0] ** 2).any():
            return TTest(float(estimate), n_subjects=int(np.isfinite(estimate)))
        cells = self._cells(p)
        shares = np.bincount(cells, squares) / (squares.sum() or 1) + EXACT**2
        df = shares.sum() ** 2 / np.sum(shares**2 / np.maximum(np.bincount(cells) - 1, 1))
        df = min(df, len(cells) - self._matrix.shape[1])
        return TTest(float(estimate), float(np.sqrt(squares.sum())), float(df), 1)

    def pooled_stderr(self, p: int, observed: Sequence[Floats]) -> float:
        """Return the standard error that a term would have if all trials had one variance."""
        residuals = observed[0] - self._matrix @ (self.subjects[0].contrast_matrix @ observed[0])
        return float(residuals.std() * np.linalg.norm(self._weights[p]))

    def subject_effects(self, p: int, observed: Sequence[Floats]) -> Floats:
        return np.array([self.test(p, observed).estimate])

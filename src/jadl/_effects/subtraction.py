"""Difference waves as trials of their own, so that every measure of an average applies to them.

Within each cell of the design, a trial becomes the cell's difference wave plus its own residual,
scaled by what it counts for in that wave. The mean of these pseudo-values is the difference wave,
and their scatter gives its standard error. Contralateral minus ipsilateral is the mean of the two
sides' waves, so that a fixed asymmetry cancels even where the sides' trials differ in number.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._util.types import Bools, Floats, Ints
from .design.coding import Coding, design_matrix, level_names, main_codings, terms
from .reweighting import reweighted
from .site import SiteTrials


class Difference(NamedTuple):
    """The wave of one level of a column, less that of another."""

    column: str
    minuend: str
    subtrahend: str

    @property
    def name(self) -> str:
        return f"{self.minuend} - {self.subtrahend}"

    def crossed_with(self, codings: Sequence[Coding]) -> list[Coding]:
        """Return a design of plain trials, whose interactions are the effects on this wave."""
        coding = Coding(self.column, [self.subtrahend, self.minuend], means=[0.5])
        return [
            *codings,
            coding,
            *(
                Coding(
                    f"{c.name}:{self.column}",
                    step=c.step,
                    crossed=[*c.columns, coding],
                    means=[0.0] * len(c.means),
                )
                for c in codings
            ),
        ]

    def conditions(self, conditions: pd.DataFrame, signs: Floats) -> pd.DataFrame:
        """Return the table for `crossed_with`, of the trials that are in this wave."""
        levels = np.where(signs > 0, self.minuend, self.subtrahend)
        return conditions.assign(**{self.column: levels})[np.isfinite(signs)]

    def clusters(self, table: pd.DataFrame, codings: Sequence[Coding]) -> pd.DataFrame:
        """Keep those of `crossed_with` that concern this wave, under the names of ``codings``."""
        crossed = [(t.coding.name, t.name) for t in terms(self.crossed_with(codings))]
        plain = [(t.coding.name, t.name) for t in terms(codings)]
        names = dict(zip(crossed[len(plain) :], [(self.column, self.name), *plain], strict=True))
        found = [names.get(key) for key in zip(table["by"], table["term"], strict=True)]
        kept = table[np.array([key is not None for key in found], bool)].reset_index(drop=True)
        return kept.assign(by=[k[0] for k in found if k], term=[k[1] for k in found if k])


def _numbered(*keys: object) -> Ints:
    return pd.factorize(pd.MultiIndex.from_arrays(keys))[0]


def _cells(trials: SiteTrials, codings: Sequence[Coding]) -> Ints:
    factors = [coding.name for coding in main_codings(codings) if coding.levels]
    names = (level_names(trials.conditions[name]).fillna("") for name in factors)
    return _numbered(np.zeros(len(trials.values)), *names)


def _sides(trials: SiteTrials) -> Floats:
    return np.zeros(len(trials.values)) if trials.sides is None else trials.sides


def _signs(trials: SiteTrials) -> Floats:
    return np.ones(len(trials.values)) if trials.signs is None else trials.signs


def groups_of(trials: SiteTrials, codings: Sequence[Coding]) -> Ints:
    """Number the trials by the average that they are in."""
    return _numbered(_cells(trials, codings), _sides(trials), _signs(trials))


def has_a_counterpart(trials: SiteTrials, codings: Sequence[Coding]) -> Bools:
    """Mark the trials whose cell holds both levels of the difference."""
    if trials.signs is None:
        return np.ones(len(trials.values), bool)
    groups = pd.Series(trials.signs).groupby(_numbered(_cells(trials, codings), _sides(trials)))
    return (groups.transform("nunique") == 2).to_numpy()


def matrix_of_means(trials: SiteTrials, codings: Sequence[Coding]) -> Floats:
    """Return the design matrix, with a column for each average that is yet to be subtracted."""
    matrix = design_matrix(codings, trials.conditions)
    if not trials.is_subtracted:
        return matrix
    groups = groups_of(trials, codings)
    return np.c_[matrix, np.eye(groups.max() + 1)[groups]]


def subtracted(trials: SiteTrials, codings: Sequence[Coding]) -> SiteTrials:
    """Return the pseudo-values. Every trial must have a counterpart."""
    if not trials.is_subtracted:
        return trials
    slopes = design_matrix([c for c in main_codings(codings) if not c.levels], trials.conditions)
    cells, sides, signs = _cells(trials, codings), _sides(trials), _signs(trials)
    groups, values = groups_of(trials, codings), np.zeros(trials.values.shape)
    for rows in (groups == group for group in np.unique(groups)):
        cell = cells == cells[rows][0]
        weight, (n, n_cell) = signs[rows][0] / len(set(sides[cell])), (rows.sum(), cell.sum())
        matrix = np.c_[slopes[:, :1], slopes[:, 1:] - slopes[rows, 1:].mean(axis=0)]
        level_values = reweighted(trials.values[rows], matrix[rows])
        coefficients = np.linalg.pinv(matrix[rows], 1e-8) @ level_values
        unbiased = np.sqrt(n / max(n - 1, 1) * (n_cell - 1) / n_cell)
        values[cell] += weight * matrix[cell] @ coefficients
        values[rows] += (
            weight * n_cell / n * unbiased * (level_values - matrix[rows] @ coefficients)
        )
    return replace(trials, values=values, sides=None, signs=None)

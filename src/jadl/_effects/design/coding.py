"""From columns of the metadata to the terms of a design matrix."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np

from ..._util.checks import listing
from ..._util.types import Bools, Floats
from .formula import categorical_in, expanded

MAX_LEVELS = 12
BLANKS = {"", "na", "n/a", "#n/a", "nan"}
EXACT = 1e-6


@dataclass(frozen=True)
class Coding:
    """How a factor, a column of numbers or an interaction enters the design matrix."""

    name: str
    levels: Sequence[str] = ()  # of a factor; the first is the reference
    step: float = 1.0  # the change in a column of numbers that counts as 1
    crossed: Sequence["Coding"] = field(default=(), compare=False)  # the columns of an interaction
    means: Sequence[float] = ()  # of its terms
    between: str = "trials"  # the smallest unit between which it varies: or recordings, or subjects
    spellings: Mapping[str, str] = field(default_factory=dict)  # other ones of its levels

    @property
    def columns(self) -> Sequence["Coding"]:
        return self.crossed or [self]

    @property
    def centre(self) -> list[float]:
        """Its terms at the mean of its levels, or of its numbers."""
        return [1 / len(self.levels)] * len(self.means) if self.levels else list(self.means)

    def is_in(self, metadata: Any) -> bool:
        return metadata is not None and all(column.name in metadata for column in self.columns)

    def _matches(self, metadata: Any) -> Bools:
        """Return ``(n_trials, n_levels)``: whether each trial has each level."""
        import pandas as pd

        values = metadata[self.name].astype(object).to_numpy()
        names = np.array(list(map(_level_name, values)), object)
        return (names[:, None] == np.array(self.levels, object)) & pd.notna(values)[:, None]

    def values(self, metadata: Any) -> Floats:
        """Return a column for each term, with NaN for a missing or an unknown value."""
        import pandas as pd

        if self.crossed:
            # Centred so, a column's main effect is its mean over the other columns' levels.
            centred = [(column.values(metadata) - column.centre).T for column in self.crossed]
            return np.column_stack([np.prod(each, axis=0) for each in product(*centred)])
        if not self.levels:
            numbers = pd.to_numeric(metadata[self.name], errors="coerce")
            numbers = numbers.to_numpy(float, na_value=np.nan)
            return np.where(np.isfinite(numbers), numbers, np.nan)[:, None] / self.step
        matches = self._matches(metadata)
        return np.where(matches.any(axis=1, keepdims=True), matches[:, 1:], np.nan)

    def groups(self, metadata: Any) -> dict[str, Bools]:
        """Return the trials of each level; numbers are cut at their mean."""
        if self.crossed:
            return crossed_groups(self.crossed, metadata)
        if self.levels:
            return dict(zip(self.levels, self._matches(metadata).T, strict=True))
        numbers, mean = self.values(metadata)[:, 0], self.means[0]
        cut = f"{mean * self.step:.3g}"
        return {f"≤ {cut}": numbers <= mean, f"> {cut}": numbers > mean}

    def n_lacking(self, metadata: Any) -> int:
        """Count the trials that have no known value."""
        if not self.is_in(metadata):
            return len(metadata)
        return int(np.isnan(self.values(metadata)[:, 0]).sum())


class Contrast(NamedTuple):
    """A level against its factor's reference, or without one, the slope of a column of numbers."""

    column: Coding
    level: str | None

    @property
    def name(self) -> str:
        return self.column.name if self.level is None else f"{self.level} - {self.column.levels[0]}"


class Term(NamedTuple):
    """A column of the design matrix: one contrast, or the product of several."""

    coding: Coding
    contrasts: tuple[Contrast, ...]

    @property
    def name(self) -> str:
        names = [contrast.name for contrast in self.contrasts]
        return names[0] if len(names) == 1 else ":".join(f"({name})" for name in names)

    @property
    def is_slope(self) -> bool:
        return not (self.coding.levels or self.coding.crossed)

    @property
    def title(self) -> str:
        by = self.coding.name
        return f"per unit of {by}" if self.is_slope else f"{by}, {self.name}"

    @property
    def within(self) -> list[Contrast]:
        """Those contrasts that vary within subjects, by their columns' names."""
        within = (c for c in self.contrasts if c.column.between != "subjects")
        return sorted(within, key=lambda contrast: contrast.column.name)

    @property
    def between(self) -> list[Contrast]:
        between = (c for c in self.contrasts if c.column.between == "subjects")
        return sorted(between, key=lambda contrast: contrast.column.name)


def terms(codings: Sequence[Coding]) -> list[Term]:
    """Return them in the order of the design matrix."""

    def contrasts(column: Coding) -> list[Contrast]:
        return [Contrast(column, level) for level in column.levels[1:]] or [Contrast(column, None)]

    return [Term(c, each) for c in codings for each in product(*map(contrasts, c.columns))]


def main_codings(codings: Sequence[Coding]) -> list[Coding]:
    """Return those of columns, without the interactions."""
    return [coding for coding in codings if not coding.crossed]


def column_of(metadata: Any, name: str) -> Any:
    if metadata is None or name not in metadata:
        known = "" if metadata is None else listing(metadata.columns, 60)
        way_out = f"Choose from {known}." if known else "The trials have no metadata."
        raise ValueError(f"There is no column {name!r}. {way_out}")
    return metadata[name]


def _level_name(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def level_names(values: Any) -> Any:
    """Return the values as text, with 2.0 as 2; missing ones stay missing."""
    return values.astype(object).map(_level_name, na_action="ignore")


def known_values(values: Any) -> Any:
    """Return those that are not missing, infinite or a blank that stands for missing."""
    given = values[~values.isin([np.inf, -np.inf])].dropna()
    if given.dtype.kind in "iufb":
        return given
    return given[[not (isinstance(v, str) and v.strip().lower() in BLANKS) for v in given]]


def varies(values: Any) -> bool:
    return level_names(known_values(values)).nunique() > 1


def _column_coding(name: str, values: Any) -> Coding:
    given = known_values(values)
    if not varies(values):
        raise ValueError(f"The column {name!r} does not vary, so it has no effect.")
    if values.dtype.kind in "iuf":
        return Coding(name, step=2 * float(given.std(ddof=0)))  # that of two equal groups
    if (count := level_names(given).nunique()) > MAX_LEVELS:
        raise ValueError(
            f"The column {name!r} has {count} levels; at most {MAX_LEVELS} can be compared. "
            "For a slope it must hold numbers alone."
        )
    order = sorted(set(given.astype(object)), key=lambda v: (isinstance(v, str), v))
    return Coding(name, list(dict.fromkeys(level_names(type(given)(order, dtype=object)))))


def fit_codings(metadata: Any, by: Sequence[str]) -> list[Coding]:
    codings: dict[tuple[str, ...], Coding] = {}
    known = () if metadata is None else metadata
    for names in expanded(by, known):
        if len(names) == 1:
            values = column_of(metadata, names[0])
            is_factor = names[0] in categorical_in(by, known)
            coding = _column_coding(names[0], values.astype(object) if is_factor else values)
        else:
            crossed = [codings[name,] for name in names]
            step = math.prod(column.step for column in crossed)
            coding = Coding(":".join(names), step=step, crossed=crossed)
        means = np.ma.masked_invalid(coding.values(metadata)).mean(axis=0).filled(0)
        codings[tuple(names)] = replace(coding, means=means.tolist())
        _refuse_collinear(list(codings.values()), metadata)
    return list(codings.values())


def _refuse_collinear(codings: Sequence[Coding], metadata: Any) -> None:
    """Name those that the last column or interaction cannot be told from."""
    matrix = design_matrix(codings, metadata)
    power, axes = np.linalg.eigh(matrix.T @ matrix)
    if not (lost := axes[1:, power < 1e-12 * power[-1]]).size:
        return
    last, involved = codings[-1], np.abs(lost).max(axis=1) > EXACT
    if last.crossed:
        empty = [label for label, rows in last.groups(metadata).items() if not rows.any()]
        cause = f"no trial has {empty[0]}" if empty else "it is collinear with the other terms"
        raise ValueError(f"The interaction {last.name} cannot be estimated: {cause}.")
    names = dict.fromkeys(term.coding.name for term in compress(terms(codings), involved))
    raise ValueError(
        f"The columns {listing(names)} are collinear, so their effects cannot be told apart."
    )


def centred_terms(codings: Sequence[Coding], metadata: Any, n_trials: int) -> Floats:
    """Return ``(n_trials, n_terms)``, with NaN where a value or its column is lacking."""
    each = [
        c.values(metadata) - c.means
        if c.is_in(metadata)
        else np.full((n_trials, len(c.means)), np.nan)
        for c in codings
    ]
    return np.hstack([np.zeros((n_trials, 0)), *each])


def design_matrix(codings: Sequence[Coding], metadata: Any) -> Floats:
    """Return a constant and centred terms. A trial without a value is given these trials' mean."""
    given = np.ma.masked_invalid(centred_terms(codings, metadata, len(metadata)))
    filled = np.where(np.ma.getmaskarray(given), given.mean(axis=0).filled(0), given)
    return np.c_[np.ones(len(metadata)), filled]


def crossed_groups(codings: Sequence[Coding], metadata: Any) -> dict[str, Bools]:
    """Return the trials of each combination of the columns' groups."""
    return {
        ", ".join(label for label, _ in each): np.all([rows for _, rows in each], axis=0)
        for each in product(*(coding.groups(metadata).items() for coding in codings))
    }


def signed_cells(contrasts: Sequence[Contrast], conditions: Any) -> list[tuple[Bools, int]]:
    """Return the trials whose means give a difference, or a difference of those, with their signs.

    Numbers are cut at their mean among these trials.
    """
    pairs = []
    for column, level in contrasts:
        if level is None:
            numbers = np.ma.masked_invalid(column.values(conditions)[:, 0])
            above = numbers > numbers.mean() + EXACT
            pairs.append([((~above).filled(False), -1), (above.filled(False), 1)])
        else:
            groups = column.groups(conditions)
            pairs.append([(groups[column.levels[0]], -1), (groups[level], 1)])
    everything = np.ones(len(conditions), bool)
    return [
        (np.all([everything, *(r for r, _ in each)], axis=0), int(np.prod([s for _, s in each])))
        for each in product(*pairs)
    ]


def estimable_within(codings: Sequence[Coding], metadata: Any) -> list[str]:
    """Return the entries of ``by`` that these trials can estimate alone."""
    by: list[str] = []
    for coding in codings:
        entry = "*".join(
            f"C({c.name})" if c.levels and metadata[c.name].dtype.kind in "iuf" else c.name
            for c in coding.columns
            if c.name in metadata and varies(metadata[c.name])
        )
        if entry and entry not in by:
            with suppress(ValueError):
                fit_codings(metadata, [*by, entry])
                by.append(entry)
    return by

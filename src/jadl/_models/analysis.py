"""The columns of ``side``, ``difference`` and ``correlate``, and whether they can be answered."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._effects.choice import AVERAGES, TRIALS
from .._effects.design.coding import (
    Coding,
    column_of,
    crossed_groups,
    known_values,
    level_names,
    main_codings,
)
from .._effects.design.formula import columns_in
from .._effects.site import NamedWindow
from .._effects.subtraction import Difference
from .._util.checks import listing
from .._util.types import Floats
from .named_atoms import numbers_in, times_in

SIDES = {"left": -1.0, "l": -1.0, "right": 1.0, "r": 1.0}
OF_TIMES = re.compile(r"(?<![a-z])rt(?![a-z])|time|latency|[\W_]m?s(ecs?)?\W*$", re.I)
SAME_COLUMN = 0.95  # the correlation from which one column is a copy of another


def as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _level(value: Any) -> str:
    return (
        f"{value:.15g}" if isinstance(value, float) else re.sub(r"^(-?\d+)\.0*$", r"\1", str(value))
    )


@dataclass(frozen=True)
class Analysis:
    """What is asked of the components, beside ``by``."""

    side: str | None = None
    difference: Difference | None = None
    correlate: Sequence[str] = ()

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Analysis":
        """``settings`` are an estimator's parameters."""
        given = settings.get("difference")
        difference = Difference(str(given[0]), *map(_level, given[1:])) if given else None
        return cls(settings.get("side"), difference, as_list(settings.get("correlate") or ()))

    @property
    def columns(self) -> list[str]:
        return [
            *filter(None, [self.side, self.difference and self.difference.column]),
            *self.correlate,
        ]

    def sides(self, metadata: Any) -> Floats | None:
        """Return 1 for a trial on the right, -1 on the left, and NaN without a side."""
        if self.side is None:
            return None
        values = column_of(metadata, self.side)
        words = level_names(known_values(values.reset_index(drop=True))).astype(str).str.strip()
        if unknown := [word for word in words if word.lower() not in SIDES]:
            raise ValueError(
                f"The column {self.side!r} must say left or right, but holds {unknown[0]!r}. "
                "--where leaves such trials out, and --condition names event codes."
            )
        if words.empty:
            raise ValueError(f"The column {self.side!r} gives no trial a side.")
        return words.str.lower().map(SIDES).reindex(range(len(values))).to_numpy(float)

    def signs(self, metadata: Any) -> Floats | None:
        """Return 1 for a trial of the minuend, -1 of the subtrahend, and NaN for any other."""
        if self.difference is None:
            return None
        column, minuend, subtrahend = self.difference
        names = level_names(column_of(metadata, column)).astype(object)
        return names.map({minuend: 1.0, subtrahend: -1.0}).to_numpy(float)

    def behaviour(self, metadata: Any) -> dict[str, Floats]:
        """In a column of times, a placeholder such as 0 for no response is missing."""
        each = {name: column_of(metadata, name) for name in self.correlate}
        return {
            n: times_in(v) if OF_TIMES.search(n) else numbers_in(v, "a number")
            for n, v in each.items()
        }

    def smallest_cell(self, codings: Sequence[Coding], metadata: Any) -> tuple[str, int]:
        """Return the name of the subject's condition with the fewest trials, and their number."""
        factors = [c for c in main_codings(codings) if c.levels and c.between != "subjects"]
        factors += self.difference.crossed_with([]) if self.difference else []
        cells = (
            crossed_groups(factors, metadata)
            if factors
            else {"all conditions": np.ones(len(metadata), bool)}
        )
        return min(((name, int(rows.sum())) for name, rows in cells.items()), key=lambda c: c[1])

    def check_columns(self, metadata: Any, locked: Sequence[str]) -> None:
        """Refuse what one recording shows to be wrong. ``locked`` are columns of known times."""
        import pandas as pd

        self.sides(metadata)
        self.signs(metadata)
        for name, values in self.behaviour(metadata).items():
            if len(np.unique(values[np.isfinite(values)])) < 2:
                raise ValueError(f"The column {name!r} does not vary between its trials.")
            for other in (other for other in locked if other in metadata):
                pair = pd.DataFrame({"given": values, "seen": times_in(metadata[other])})
                if abs(pair.corr("spearman").iloc[0, 1]) > SAME_COLUMN:
                    raise ValueError(
                        f"--correlate {name} needs a fit that has not seen that column, but "
                        f"--locked {other} shows it. Leave one of them out."
                    )

    def check_difference(self, subjects: Sequence[Any]) -> None:
        """``subjects`` has a table of trials for each."""
        if self.difference is None:
            return
        column, *levels = self.difference
        each = [set(level_names(known_values(table[column]))) for table in subjects]
        if unknown := [level for level in levels if not any(level in present for present in each)]:
            known = listing(sorted(set().union(*each)))
            raise ValueError(f"No trial has {unknown[0]!r} in {column!r}. Choose from {known}.")
        if not any(present >= set(levels) for present in each):
            raise ValueError(
                f"No subject has both {' and '.join(levels)}, so there is no difference wave. "
                f"Compare them with --by {column}."
            )

    def check(
        self, settings: Mapping[str, Any], named: Sequence[NamedWindow], n_channels: int
    ) -> None:
        """Refuse what no data could answer."""
        lateralised = [given.name for given in named if given.region and given.region.opposite]
        by = columns_in(as_list(settings["by"]), self.columns)
        if lateralised and not self.side:
            raise ValueError(f"{lateralised[0]} is lateralised, so it needs --side COLUMN.")
        if self.side and not lateralised:
            raise ValueError("--side needs a component with a pair of channels, as N2pc@-PO7/PO8.")
        if self.columns and not named:
            raise ValueError("--difference and --correlate need a --component.")
        if twice := [name for name in by if name in self.columns and name != self.side]:
            raise ValueError(
                f"The column {twice[0]!r} is asked for twice, so leave it out of --by."
            )
        if self.correlate and settings["estimator"] == AVERAGES:
            raise ValueError("--correlate needs single trials, which --estimator averages skips.")
        if self.difference is None:
            return
        if self.difference.minuend == self.difference.subtrahend:
            raise ValueError("--difference needs two different levels.")
        if settings["estimator"] == TRIALS:
            raise ValueError("Only averages have a difference wave; leave --estimator trials out.")
        if n_channels > 1 and (open_ := [given.name for given in named if not given.region]):
            raise ValueError(
                f"A site chosen from the difference wave would bias its test. Give one, as in "
                f"{open_[0]}@Cz."
            )

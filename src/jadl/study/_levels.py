"""One meaning for each column of ``by``, however the recordings store and spell it."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._effects.design.coding import (
    MAX_LEVELS,
    Coding,
    fit_codings,
    known_values,
    level_names,
    main_codings,
    varies,
)
from .._effects.design.formula import categorical_in

SHORT = 3  # letters, up to which case often means something, as in the genotypes Aa and AA
UNITS = "trials", "recordings", "subjects"


def _unpadded(level: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(level.split()))
    return re.sub(r"^0*(\d+)(\.0*)?$", r"\1", text)


def _spellings(name: str, columns: Sequence[pd.Series], notes: list[str]) -> dict[str, str]:
    """Return the usual spelling of each level that has several."""
    each = [set(level_names(known_values(values))) for values in columns]
    counts, alike = Counter(level for levels in each for level in levels), defaultdict(list)
    for level in sorted(counts, key=lambda level: (-counts[level], len(level), level.swapcase())):
        alike[_unpadded(level).casefold()].append(level)
    found = {}
    for key, (usual, *others) in alike.items():
        for other in others:
            together = any({usual, other} <= levels for levels in each)
            if _unpadded(other) != _unpadded(usual) and (together or len(key) <= SHORT):
                notes.append(f"The column {name!r} has {other!r} and {usual!r} as two levels.")
            else:
                notes.append(f"In the column {name!r}, {other!r} is treated as {usual!r}.")
                found[other] = usual
    return found


def _are_numbers(columns: Sequence[pd.Series]) -> bool:
    """Numbers that some recordings hold as text are codes, unless there are too many for that."""
    if all(stored := [values.dtype.kind in "iuf" for values in columns]):
        return True
    names = pd.concat([level_names(known_values(values)) for values in columns])
    readable = pd.to_numeric(names, errors="coerce").notna().all()
    return bool(any(stored) and readable and names.nunique() > MAX_LEVELS)


def _conformed(values: pd.Series, are_numbers: bool, spellings: Mapping[str, str]) -> pd.Series:
    if are_numbers:
        return values if values.dtype.kind in "iuf" else pd.to_numeric(values, errors="coerce")
    return level_names(values).replace(spellings) if spellings else values.astype(object)


def conformed(metadata: pd.DataFrame, codings: Sequence[Coding]) -> pd.DataFrame:
    """Return a recording's metadata with the study's kinds and spellings."""
    changed = metadata.copy()
    for coding in main_codings(codings):
        name = coding.name
        changed[name] = _conformed(metadata[name], not coding.levels, coding.spellings)
    return changed


def study_codings(
    tables: Sequence[pd.DataFrame], subjects: Sequence[str], by: Sequence[str]
) -> tuple[list[Coding], list[str]]:
    """Return them, each with the smallest unit between which it varies, and what was assumed."""
    sizes, notes, spellings = list(map(len, tables)), list[str](), {}
    table = pd.DataFrame(index=range(sum(sizes)))
    for name in tables[0]:
        columns = [table[name] for table in tables]
        if name in categorical_in(by, tables[0]):
            columns = [values.astype(object) for values in columns]
        are_numbers = _are_numbers(columns)
        spellings[name] = {} if are_numbers else _spellings(name, columns, notes)
        if not are_numbers and any(values.dtype.kind in "iuf" for values in columns):
            notes.append(
                f"The column {name!r} is numbers in only some recordings, so it has levels."
            )
        each = [_conformed(values, are_numbers, spellings[name]) for values in columns]
        table[name] = pd.concat(each, ignore_index=True)

    codings, main = fit_codings(table, by), {}
    crossed = {column.name for coding in codings for column in coding.crossed}
    keys = np.repeat(range(len(tables)), sizes), np.repeat(subjects, sizes)
    for coding in main_codings(codings):
        values = table[name := coding.name]
        within = [
            any(varies(unit_values) for _, unit_values in values.groupby(key)) for key in keys
        ]
        # The other columns' effects are stated where this one is at its mean.
        means, between = (
            coding.centre if name in crossed else coding.means,
            UNITS[[*within, True].index(True)],
        )
        main[name] = replace(coding, means=means, between=between, spellings=spellings[name])

    def interaction(coding: Coding) -> Coding:
        columns = [main[column.name] for column in coding.crossed]
        between = min((column.between for column in columns), key=UNITS.index)
        return replace(coding, crossed=columns, means=[0.0] * len(coding.means), between=between)

    return [interaction(c) if c.crossed else main[c.name] for c in codings], notes

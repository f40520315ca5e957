"""From columns of the metadata to a design matrix, and from its draws to effects."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np

from .._util.checks import listing
from .._util.types import Bools, Floats
from .formula import expanded

MAX_LEVELS = 12
Z_95 = 1.96
BLANKS = {"", "na", "n/a", "#n/a", "nan"}
MEASURES = ("latency_s", "jitter_s", "amplitude")

# What a model stores of one column: its name and each term's mean, with either its levels or the
# step of its numbers that counts as 1. An interaction has a step, and its columns under "of".
Coding = dict[str, Any]


def column_of(metadata: Any, name: str) -> Any:
    if metadata is None or name not in metadata:
        known = "" if metadata is None else listing(metadata.columns, 60)
        way_out = f"Choose from {known}." if known else "The trials have no metadata."
        raise ValueError(f"There is no column {name!r}. {way_out}")
    return metadata[name]


def level_names(values: Any) -> Any:
    """Return the values as text, with 2.0 as 2; missing ones stay missing."""
    return values.astype(object).map(
        lambda v: f"{v:.15g}" if isinstance(v, float) else str(v), na_action="ignore"
    )


def known_values(values: Any) -> Any:
    """Return those that are not missing, infinite or a blank that stands for missing."""
    given = values.replace([np.inf, -np.inf], np.nan).dropna()
    if given.dtype.kind in "iufb":
        return given
    return given[[not (isinstance(v, str) and v.strip().lower() in BLANKS) for v in given]]


def varies(values: Any) -> bool:
    return level_names(known_values(values)).nunique() > 1


def factors(coding: Coding) -> list[Coding]:
    return coding.get("of", [coding])


def plain_codings(codings: Sequence[Coding]) -> list[Coding]:
    """Return those of columns, without the interactions."""
    return [coding for coding in codings if "of" not in coding]


def centre_of(coding: Coding) -> list[float]:
    """Return a column's terms at the mean of its levels, or of its numbers."""
    if "levels" not in coding:
        return coding["means"]
    return [1 / len(coding["levels"])] * len(coding["means"])


def terms_of(coding: Coding, metadata: Any) -> Floats:
    """Return a column for each term, with NaN for a missing or an unknown value."""
    import pandas as pd

    if "of" in coding:
        # Centred so, a column's own effect is its mean over the other columns' levels.
        centred = [(terms_of(own, metadata) - centre_of(own)).T for own in coding["of"]]
        return np.column_stack([np.prod(each, axis=0) for each in product(*centred)])
    values = metadata[coding["name"]]
    if "levels" not in coding:
        numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)[:, None] / coding["step"]
    matches = level_names(values).to_numpy(object, na_value=None)[:, None] == np.array(
        coding["levels"], object
    )
    return np.where(matches.any(axis=1, keepdims=True), matches[:, 1:], np.nan)


def _column_coding(name: str, values: Any) -> Coding:
    given = known_values(values)
    if not varies(values):
        raise ValueError(f"The column {name!r} does not vary, so it has no effect.")
    if values.dtype.kind in "iuf":
        return {"name": name, "step": 2 * float(given.std(ddof=0))}  # that of two equal groups
    if (count := level_names(given).nunique()) > MAX_LEVELS:
        raise ValueError(
            f"The column {name!r} has {count} levels; at most {MAX_LEVELS} can be compared. "
            "For a slope it must hold numbers alone."
        )
    order = sorted(set(given.astype(object)), key=lambda v: (isinstance(v, str), v))
    levels = list(dict.fromkeys(level_names(type(given)(order, dtype=object))))
    return {"name": name, "levels": levels}


def fit_codings(metadata: Any, by: Sequence[str]) -> list[Coding]:
    codings: dict[tuple[str, ...], Coding] = {}
    for names in expanded(by, () if metadata is None else metadata):
        if len(names) == 1:
            coding = _column_coding(names[0], column_of(metadata, names[0]))
        else:
            crossed = [codings[name,] for name in names]
            step = math.prod(own.get("step", 1.0) for own in crossed)
            coding = {"name": ":".join(names), "of": crossed, "step": step}
        means = np.ma.masked_invalid(terms_of(coding, metadata)).mean(axis=0).filled(0)
        codings[tuple(names)] = coding | {"means": means.tolist()}
        _refuse_confounds(list(codings.values()), metadata)
    return list(codings.values())


def _refuse_confounds(codings: Sequence[Coding], metadata: Any) -> None:
    """Name those that the last column or interaction cannot be told from."""
    design = design_matrix(codings, metadata, len(metadata))
    power, axes = np.linalg.eigh(design.T @ design)
    if not (lost := axes[1:, power < 1e-12 * power[-1]]).size:
        return
    last, involved = codings[-1], np.abs(lost).max(axis=1) > 1e-6
    if "of" in last:
        empty = [label for label, rows in groups_of(last, metadata).items() if not rows.any()]
        cause = f"no trial has {empty[0]}" if empty else "the other terms already say the same"
        raise ValueError(f"The interaction {last['name']} cannot be estimated: {cause}.")
    names = dict.fromkeys(term.coding["name"] for term in compress(terms(codings), involved))
    raise ValueError(
        f"The columns {listing(names)} say the same, so their effects cannot be told apart."
    )


def has_columns(coding: Coding, metadata: Any) -> bool:
    return metadata is not None and all(own["name"] in metadata for own in factors(coding))


def design_matrix(codings: Sequence[Coding], metadata: Any, n_trials: int) -> Floats:
    """Return a constant and centred terms. Where a value is lacking, a trial counts as average."""
    columns = [np.ones((n_trials, 1))]
    for coding in codings:
        centred = np.zeros((n_trials, len(coding["means"])))
        if has_columns(coding, metadata):
            centred = np.nan_to_num(terms_of(coding, metadata) - coding["means"])
        columns.append(centred)
    return np.hstack(columns)


def design_terms(codings: Sequence[Coding], metadata: Any) -> Floats:
    """Return the terms of all columns, not centred, with NaN where a value is lacking."""
    each = [terms_of(coding, metadata) for coding in codings]
    return np.hstack([np.zeros((len(metadata), 0)), *each])


class Term(NamedTuple):
    coding: Coding
    levels: tuple[str | None, ...]  # of each factor, against its first; None for numbers

    @property
    def name(self) -> str:
        each = [
            own["name"] if level is None else f"{level} - {own['levels'][0]}"
            for own, level in self.sides
        ]
        return each[0] if len(each) == 1 else ":".join(f"({name})" for name in each)

    @property
    def title(self) -> str:
        by = self.coding["name"]
        return f"per unit of {by}" if self.levels == (None,) else f"{by}, {self.name}"

    @property
    def step(self) -> float:
        return self.coding.get("step", 1.0)

    @property
    def sides(self) -> list[tuple[Coding, str | None]]:
        return list(zip(factors(self.coding), self.levels, strict=True))


def terms(codings: Sequence[Coding]) -> list[Term]:
    """Return them in the order of the design's columns."""
    return [
        Term(coding, levels)
        for coding in codings
        for levels in product(*(own.get("levels", [None, None])[1:] for own in factors(coding)))
    ]


def groups_of(coding: Coding, metadata: Any) -> dict[str, Bools]:
    """Return the trials of each level; numbers are cut at the mean that the model knows."""
    if "of" in coding:
        return crossed_groups(coding["of"], metadata)
    if "levels" in coding:
        names = level_names(metadata[coding["name"]])
        return {level: (names == level).to_numpy() for level in coding["levels"]}
    numbers, mean = terms_of(coding, metadata)[:, 0], coding["means"][0]
    cut = f"{mean * coding['step']:.3g}"
    return {f"≤ {cut}": numbers <= mean, f"> {cut}": numbers > mean}


def crossed_groups(codings: Sequence[Coding], metadata: Any) -> dict[str, Bools]:
    """Return the trials of each combination of the columns' groups."""
    return {
        ", ".join(label for label, _ in each): np.all([rows for _, rows in each], axis=0)
        for each in product(*(groups_of(coding, metadata).items() for coding in codings))
    }


def n_lacking(coding: Coding, metadata: Any) -> int:
    """Count the trials for which a column has no value that the model knows."""
    if not has_columns(coding, metadata):
        return len(metadata)
    return int(np.isnan(terms_of(coding, metadata)[:, 0]).sum())


class Effect(NamedTuple):
    by: str
    measure: str
    term: str
    estimate: float
    low: float
    high: float


def effects_of(
    codings: Sequence[Coding], parameters: Floats, sizes: Floats, rate: float
) -> Iterator[Effect]:
    """Summarise an atom's draws, ``(n_sweeps, 3, n_columns)``, with its amplitude in each."""
    latency, log_jitter, amplitude = parameters.swapaxes(0, 1)
    for column, term in enumerate(each_term := terms(codings), 1):
        coding, jitter = term.coding, np.exp(log_jitter[:, 0]) * log_jitter[:, column]
        if "levels" in coding:
            own = [p for p, other in enumerate(each_term, 1) if other.coding is coding]
            reference = np.exp(log_jitter[:, 0] - log_jitter[:, own] @ coding["means"])
            jitter = reference * np.expm1(log_jitter[:, column])
        each = latency[:, column] / rate, jitter / rate, sizes * amplitude[:, column]
        for measure, draws in zip(MEASURES, each, strict=True):
            # Of a short chain, the spread is steadier than the outer quantiles.
            mean, half = draws.mean() / term.step, Z_95 * draws.std() / term.step
            yield Effect(coding["name"], measure, term.name, mean, mean - half, mean + half)

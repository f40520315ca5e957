"""From columns of the metadata to a design matrix, and from its draws to effects."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._util.checks import listing
from .._util.types import Bools, Floats

MAX_LEVELS = 12
Z_95 = 1.96
MEASURES = ("latency_s", "jitter_s", "amplitude")

# What a model stores of one column: its name and each term's mean, with either its levels or the
# step of its numbers that counts as 1.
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


def terms_of(coding: Coding, values: Any) -> Floats:
    """Return a column for each term, with NaN for a missing or an unknown value."""
    import pandas as pd

    if "levels" not in coding:
        numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)[:, None] / coding["step"]
    matches = level_names(values).to_numpy(object, na_value=None)[:, None] == np.array(
        coding["levels"], object
    )
    return np.where(matches.any(axis=1, keepdims=True), matches[:, 1:], np.nan)


def varies(values: Any) -> bool:
    return level_names(values.replace([np.inf, -np.inf], np.nan).dropna()).nunique() > 1


def fit_codings(metadata: Any, names: Sequence[str]) -> list[Coding]:
    codings = []
    for name in dict.fromkeys(names):
        values = column_of(metadata, name)
        given = values.replace([np.inf, -np.inf], np.nan).dropna()
        if not varies(values):
            raise ValueError(f"The column {name!r} does not vary, so it has no effect.")
        coding: Coding = {"name": name}
        if values.dtype.kind in "iuf":
            coding["step"] = 2 * float(given.std(ddof=0))  # that between two equal groups
        elif (count := level_names(given).nunique()) > MAX_LEVELS:
            raise ValueError(
                f"The column {name!r} has {count} levels; at most {MAX_LEVELS} can be compared. "
                "For a slope it must hold numbers alone."
            )
        else:
            plain = given.astype(object)
            order = sorted(set(plain), key=lambda v: (isinstance(v, str), v))
            coding["levels"] = list(dict.fromkeys(level_names(type(given)(order, dtype=object))))
        codings.append(coding | {"means": np.nanmean(terms_of(coding, values), axis=0).tolist()})
    design = design_matrix(codings, metadata, len(metadata)) if codings else np.ones((1, 1))
    if np.linalg.matrix_rank(design, 1e-6) < design.shape[1]:
        raise ValueError(
            f"The columns {listing(names)} say the same, so their effects cannot be told apart."
        )
    return codings


def design_matrix(codings: Sequence[Coding], metadata: Any, n_trials: int) -> Floats:
    """Return a constant and centred terms. Where a value is lacking, a trial counts as average."""
    columns = [np.ones((n_trials, 1))]
    for coding in codings:
        terms = np.zeros((n_trials, len(coding["means"])))
        if metadata is not None and coding["name"] in metadata:
            terms = np.nan_to_num(terms_of(coding, metadata[coding["name"]]) - coding["means"])
        columns.append(terms)
    return np.hstack(columns)


def design_terms(codings: Sequence[Coding], metadata: Any) -> Floats:
    """Return the terms of all columns, not centred, with NaN where a value is lacking."""
    return np.hstack([terms_of(coding, metadata[coding["name"]]) for coding in codings])


def named_terms(codings: Sequence[Coding]) -> list[tuple[Coding, str]]:
    """Return each term's column and name."""
    return [
        (coding, f"{level} - {coding['levels'][0]}" if "levels" in coding else coding["name"])
        for coding in codings
        for level in coding.get("levels", [None, None])[1:]
    ]


def groups_of(coding: Coding, values: Any) -> dict[str, Bools]:
    """Return the trials of each level; numbers are cut at the mean that the model knows."""
    if "levels" in coding:
        return {level: (level_names(values) == level).to_numpy() for level in coding["levels"]}
    numbers, mean = terms_of(coding, values)[:, 0], coding["means"][0]
    cut = f"{mean * coding['step']:.3g}"
    return {f"≤ {cut}": numbers <= mean, f"> {cut}": numbers > mean}


def n_lacking(coding: Coding, metadata: Any) -> int:
    """Count the trials for which a column has no value that the model knows."""
    if coding["name"] not in metadata:
        return len(metadata)
    return int(np.isnan(terms_of(coding, metadata[coding["name"]])[:, 0]).sum())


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
    terms = named_terms(codings)
    for column, (coding, term) in enumerate(terms, 1):
        step, jitter = coding.get("step", 1.0), np.exp(log_jitter[:, 0]) * log_jitter[:, column]
        if "levels" in coding:
            own = [p for p, (other, _) in enumerate(terms, 1) if other is coding]
            reference = np.exp(log_jitter[:, 0] - log_jitter[:, own] @ coding["means"])
            jitter = reference * np.expm1(log_jitter[:, column])
        each = latency[:, column] / rate, jitter / rate, sizes * amplitude[:, column]
        for measure, draws in zip(MEASURES, each, strict=True):
            # Of a short chain, the spread is steadier than the outer quantiles.
            mean, half = draws.mean() / step, Z_95 * draws.std() / step
            yield Effect(coding["name"], measure, term, mean, mean - half, mean + half)

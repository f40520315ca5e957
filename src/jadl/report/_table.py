"""The table that a paper prints, in the reader's units."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._effects.conventional.effects import PlainAverages
from .._effects.design.coding import Term
from .._effects.design.inference import TTest
from .._effects.estimates import AMPLITUDE, GAIN, JITTER, LATENCY, AtomEffects, Effect
from ._result import Result
from ._wording import unit_of_measure

LABELS = {
    LATENCY: "Latency",
    JITTER: "Jitter",
    AMPLITUDE: "Amplitude, larger is positive",
    GAIN: "Gain",
    "mean_amplitude": "Mean amplitude",
    "peak_amplitude": "Peak amplitude",
    "peak_latency_s": "Peak latency",
    "area_latency_s": "Half-area latency",
    "onset_latency_s": "Onset latency",
}
# The conventional measure around whose mean jadl's effect is laid out.
LEVELS = {LATENCY: "area_latency_s", AMPLITUDE: "mean_amplitude"}
COLUMNS = ["component", "by", "term", "method", "measure", "unit"]
COLUMNS += ["first", "first_mean", "first_se", "second", "second_mean", "second_se"]
COLUMNS += ["estimate", "low", "high", "t", "df", "p", "d"]
Means = dict[str, TTest]  # of the two conditions, the reference first


def _sizes(plain: PlainAverages, term: Term) -> list[float]:
    """Count the subjects in the groups that a term compares, or a single one's trials."""
    if len(plain.subjects) > 1 and len(term.between) != 1:
        return []
    if len(plain.subjects) == 1 and len(term.contrasts) != 1:
        return []
    column, level = term.between[0] if len(plain.subjects) > 1 else term.contrasts[0]
    if level is None:
        return []
    counts = [plain.counts(column)[group] for group in (column.levels[0], level)]
    return [float(np.count_nonzero(n) if len(n) > 1 else n[0]) for n in counts]


def _cohens_d(effect: Effect, plain: PlainAverages, term: Term | None, means: Means) -> float:
    """Within subjects it is dz. Between two groups it is over their pooled sd."""
    if term is None or (len(plain.subjects) > 1 and not term.between):
        return effect.t / np.sqrt(effect.df + 1 if term is None else max(effect.n_subjects, 1))
    if not (sizes := _sizes(plain, term)) or min(sizes) < 2:
        return np.nan
    if not means:  # the standard error stands for the sd
        return effect.t * np.sqrt(1 / sizes[0] + 1 / sizes[1])
    squares = [n * (n - 1) * m.stderr**2 for n, m in zip(sizes, means.values(), strict=True)]
    return effect.estimate / (np.sqrt(sum(squares) / (sum(sizes) - 2)) or np.nan)


def _conventional_means(plain: PlainAverages, term: Term) -> dict[str, Means]:
    """Return each measure's, where the term is a difference of two levels."""
    (column, level), *others = term.contrasts
    if others or level is None:
        return {}
    each = {group: plain.means(column, group) for group in (column.levels[0], level)}
    return {
        measure: {group: measures[measure] for group, measures in each.items()}
        for measure in each[level]
    }


def _around(conventional: Means, effect: Effect, sign: int) -> Means:
    """Lay an effect out around the mean of the two conditions, since it has no zero of its own."""
    (first, a), (second, b) = conventional.items()
    middle, half = sign * (a.estimate + b.estimate) / 2, effect.estimate / 2
    return {first: a._replace(estimate=middle - half), second: b._replace(estimate=middle + half)}


def _row(
    result: Result, component: AtomEffects, measure: str, effect: Effect, means: Means
) -> dict[str, Any]:
    assert component.site
    factor, unit = unit_of_measure(measure, result.layout, component.site.channel)
    row: dict[str, Any] = {"component": component.name, "measure": LABELS[measure], "unit": unit}
    for place, (label, mean) in zip(("first", "second"), means.items(), strict=False):
        row |= {
            place: label,
            f"{place}_mean": factor * mean.estimate,
            f"{place}_se": factor * mean.stderr,
        }
    bounds = {name: factor * getattr(effect, name) for name in ("estimate", "low", "high")}
    return row | bounds | {"t": effect.t, "df": effect.df, "p": effect.p}


def _of_a_term(result: Result, component: AtomEffects, p: int) -> Iterator[dict[str, Any]]:
    plain, (term, effects) = (
        component.conventional,
        (component.reported[p].term, component.reported[p].effects),
    )
    assert plain and component.site
    means, labels = _conventional_means(plain, term), {"by": term.coding.name, "term": term.name}
    for measure, effect in effects.items() if component.is_found else ():
        level, sign = means.get(LEVELS.get(measure, "")), component.site.polarity
        around = _around(level, effect, sign if measure == AMPLITUDE else 1) if level else {}
        d = _cohens_d(effect, plain, term, {})
        yield _row(result, component, measure, effect, around) | labels | {"method": "jadl", "d": d}
    for measure, test in plain.tests[p].items():
        effect, level_means = Effect.of(test, term), means.get(measure, {})
        d = _cohens_d(effect, plain, term, level_means)
        yield (
            _row(result, component, measure, effect, level_means)
            | labels
            | {"method": "conventional", "d": d}
        )


def _overall(result: Result, component: AtomEffects) -> Iterator[dict[str, Any]]:
    plain, labels = component.conventional, result.tables.of_the_mean
    assert plain
    if component.is_found:
        row = _row(result, component, LATENCY, component.overall[LATENCY], {})
        yield row | labels | {"method": "jadl", "measure": "Half-area latency of the grand average"}
    for measure, effect in result.tables.overall_measures(component).items():
        # The other measures of a difference wave are not differences of the conditions' own.
        levels = component.levels if measure == "mean_amplitude" else {}
        means = {label: averages.means()[measure] for label, averages in levels.items()}
        d = _cohens_d(effect, plain, None, {})
        yield (
            _row(result, component, measure, effect, means)
            | labels
            | {"method": "conventional", "d": d}
        )


def rows_of(result: Result, component: AtomEffects, p: int | None) -> pd.DataFrame:
    """``p`` is the number of a term, or None for a component without conditions."""
    rows = []
    if component.conventional:
        rows = list(_overall(result, component) if p is None else _of_a_term(result, component, p))
    return pd.DataFrame(rows, columns=COLUMNS)


def whole_table(result: Result) -> pd.DataFrame:
    parts = []
    for component in result.tables.comparison.components:
        numbers = range(len(component.reported))
        parts += [rows_of(result, component, p) for p in numbers] or [
            rows_of(result, component, None)
        ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)


def _fixed(value: float, decimals: int, sign: str = "") -> str:
    return f"{value:{sign}.{decimals}f}" if np.isfinite(value) else ""


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else _fixed(p, 3)


def as_cells(table: pd.DataFrame) -> list[list[str]]:
    """Return the header and the rows as text. A row has enough decimals for its interval."""
    if table.empty:
        return []
    places = [place for place in ("first", "second") if table[place].notna().any()]
    names = [f"{table[place].dropna().iloc[0]}: mean (SE)" for place in places]
    cells = [
        [
            "Method",
            "Measure",
            *names,
            table["term"].iloc[0],
            "95% interval",
            "t",
            "df",
            "p",
            "Cohen's d",
        ]
    ]
    for row in table.to_dict("records"):
        half = row["high"] - row["estimate"]
        decimals = (
            int(np.clip(1 - np.floor(np.log10(half)), 2 - (row["unit"] != "µV"), 20))
            if half > 0
            else 2
        )
        each = [
            (_fixed(row[f"{p}_mean"], decimals), _fixed(row[f"{p}_se"], decimals)) for p in places
        ]
        low, high = (_fixed(row[name], decimals) for name in ("low", "high"))
        cells.append(
            [
                row["method"],
                row["measure"] + f" ({row['unit']})" * bool(row["unit"]),
                *(mean + f" ({se})" * bool(se) for mean, se in each),
                _fixed(row["estimate"], decimals),
                f"{low} to {high}" * bool(low),
                _fixed(row["t"], 2),
                _fixed(row["df"], 1).removesuffix(".0") * bool(np.isfinite(row["t"])),
                p_value(row["p"]),
                _fixed(row["d"], 2),
            ]
        )
    return cells

"""Tables 1 and 2, as data, as Markdown and as LaTeX."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from ..common.files import markdown, read_table, write_table, write_text
from ..common.job import run_job
from ..common.latex import booktabs, escaped
from . import paper
from .grid import READINGS, SYMBOLS, best_lambda, merit

LATEX_SYMBOLS = {"rho": r"$\bar{\rho}$", "epsilon": r"$\epsilon$"}


def make_table(
    grid: pd.DataFrame, metric: str, reading: str, comparable: list[str]
) -> pd.DataFrame:
    """Return the table, with the paper's values for the methods in ``comparable``.

    Every other reading has its mean at its own best λ, and that λ.
    """
    printed = paper.values(metric)
    table = best_lambda(grid, metric).merge(
        printed[printed["method"].isin(comparable)], how="left", on=["method", "K"]
    )
    columns = ["method", "K", "lambda", "mean", "sd", "paper", "paper_lambda", "n_seeds"]
    table = table[[*columns, "n_starts"]].assign(reading=reading)
    for other in READINGS[metric]:
        best = best_lambda(grid, f"{metric}_{other}")
        table[f"{metric}_{other}"], table[f"lambda_{other}"] = best["mean"], best["lambda"]
    return table


def _cells(values: pd.Series, form: str) -> list[str]:
    return ["" if pd.isna(value) else format(value, form) for value in values]


def _means(part: pd.DataFrame, metric: str, bold: Callable[[str], str]) -> list[str]:
    """As in the paper, a method's best value is bold."""
    merits = merit(part["mean"], metric)
    pairs = zip(_cells(part["mean"], ".3f"), merits == merits.max(), strict=True)
    return [bold(cell) if is_best else cell for cell, is_best in pairs]


def as_markdown(table: pd.DataFrame, metric: str) -> str:
    """Arrange a table as the paper does, with the paper's row below each of ours."""
    rows, settings = [["", *(f"K={k}" for k in table["K"].unique())]], []
    for method, part in table.groupby("method", sort=False):
        name = re.sub(r"[\\`*_<>\[\]&$]", r"\\\g<0>", method)
        spreads = [f" ± {sd}" if sd else "" for sd in _cells(part["sd"], ".3f")]
        means = _means(part, metric, "**{}**".format)
        rows.append([f"{SYMBOLS[metric]} {name}", *map(str.__add__, means, spreads)])
        if part["paper"].notna().any():
            rows.append(["paper", *_cells(part["paper"], ".3f")])
        if part["lambda"].notna().any():
            printed = [f" ({cell})" if cell else "" for cell in _cells(part["paper_lambda"], "g")]
            label = f"λ {name}" + " (paper)" * any(printed)
            settings.append([label, *map(str.__add__, _cells(part["lambda"], "g"), printed)])
        if part["n_starts"].notna().any():
            settings.append([f"Starts of {name}", *_cells(part["n_starts"], "g")])
    return markdown(rows + settings)


def as_latex(table: pd.DataFrame, metric: str, paper_rows: bool) -> str:
    """With one number in a cell, nine sizes fit the width of a page."""
    symbol = LATEX_SYMBOLS[metric]
    lines = [("sd", "SD", ".3f"), ("lambda", r"$\lambda$", "g"), ("n_starts", "Starts", "g")]
    if paper_rows:
        lines += [("paper", f"Paper {symbol}", ".3f"), ("paper_lambda", r"Paper $\lambda$", "g")]

    def rows(part: pd.DataFrame) -> Iterator[list[str]]:
        yield [symbol, *_means(part, metric, r"\textbf{{{}}}".format)]
        for column, label, form in lines:
            if part[column].notna().any():
                yield [label, *_cells(part[column], form)]

    groups = [(escaped(m), list(rows(part))) for m, part in table.groupby("method", sort=False)]
    return booktabs(["$K$", *map(str, table["K"].unique())], groups)


def write_paper_table(
    grid: Path,
    csv: Path,
    md: Path,
    tex: Path,
    *,
    metric: str,
    reading: str,
    comparable: list[str],
    paper_rows: bool,
) -> None:
    write_table(csv, make_table(read_table(grid), metric, reading, comparable))
    table = read_table(csv)  # so that all three files round the same numbers
    write_text(md, as_markdown(table, metric))
    write_text(tex, as_latex(table, metric, paper_rows))


def publish(table: Path, out: Path) -> None:
    write_text(out, table.read_text(encoding="utf-8"))


if __name__ == "__main__":
    run_job(write_paper_table, publish)

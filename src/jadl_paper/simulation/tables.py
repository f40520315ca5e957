"""Tables 1 and 2, and the table of a generator sweep."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..common.files import markdown, write_table, write_text
from ..common.job import run_job
from . import paper
from .grid import SYMBOLS, best_lambda, best_size

OTHER_READING = {"rho": "rho_three_best", "epsilon": "epsilon_unsquared"}


def make_table(grid: pd.DataFrame, metric: str, comparable: list[str]) -> pd.DataFrame:
    """Return the table, with the paper's values for the methods in ``comparable``."""
    printed = paper.values(metric)
    table = best_lambda(grid, metric).merge(
        printed[printed["method"].isin(comparable)], how="left", on=["method", "K"]
    )
    columns = ["method", "K", "lambda", "mean", "sd", "paper", "paper_lambda", "n_seeds"]
    return table[[*columns, OTHER_READING[metric]]]


def _layout(
    table: pd.DataFrame, metric: str, symbol: str, penalty: str, pm: str, bold: Callable[[str], str]
) -> list[list[str]]:
    """Arrange a table as the paper does, with the paper's row below each of ours."""

    def cells(values: pd.Series, form: str) -> list[str]:
        return ["" if pd.isna(value) else format(value, form) for value in values]

    rows = [["", *(f"K={k}" for k in table["K"].unique())]]
    penalties = []
    for method, part in table.groupby("method", sort=False):
        best = part["mean"].max() if metric == "rho" else part["mean"].min()
        ours = [bold(f"{mean:.3f}") if mean == best else f"{mean:.3f}" for mean in part["mean"]]
        spreads = [f" {pm} {sd}" if sd else "" for sd in cells(part["sd"], ".3f")]
        rows.append([f"{symbol} {method}", *map(str.__add__, ours, spreads)])
        if part["paper"].notna().any():
            rows.append(["paper", *cells(part["paper"], ".3f")])
        if part["lambda"].notna().any():
            printed = [f" ({cell})" if cell else "" for cell in cells(part["paper_lambda"], "g")]
            label = f"{penalty} {method}" + (" (paper)" if any(printed) else "")
            penalties.append([label, *map(str.__add__, cells(part["lambda"], "g"), printed)])
    return rows + penalties


def write_paper_table(
    grid: Path, csv: Path, md: Path, tex: Path, *, metric: str, comparable: list[str]
) -> None:
    table = make_table(pd.read_csv(grid), metric, comparable)
    write_table(csv, table)
    write_text(md, markdown(_layout(table, metric, SYMBOLS[metric], "λ", "±", "**{}**".format)))
    symbol = {"rho": r"$\bar{\rho}$", "epsilon": r"$\epsilon$"}[metric]
    rows = _layout(table, metric, symbol, r"$\lambda$", r"$\pm$", r"\textbf{{{}}}".format)
    body = "".join(" & ".join(row) + " \\\\ \\hline\n" for row in rows)
    columns = "|l|" + "c|" * (len(rows[0]) - 1)
    write_text(tex, f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{body}\\end{{tabular}}\n")


def publish(table: Path, out: Path) -> None:
    write_text(out, table.read_text(encoding="utf-8"))


def write_sweep(out: Path, *, parameter: str, grids: list[tuple[float, Path]]) -> None:
    """Write a row per value, metric, method and K, at the best λ; ``best_K`` marks the best K."""
    parts = []
    for value, path in grids:
        grid = pd.read_csv(path)
        for metric in SYMBOLS:
            part = best_lambda(grid, metric)[["method", "K", "lambda", "mean", "sd", "n_seeds"]]
            best = best_size(grid, metric).set_index("method")["K"]
            part = part.assign(best_K=part["K"] == part["method"].map(best))
            labels = pd.DataFrame(
                {"parameter": parameter, "value": value, "metric": metric}, part.index
            )
            parts.append(labels.join(part))
    write_table(out, pd.concat(parts))


if __name__ == "__main__":
    run_job(write_paper_table, publish, write_sweep)

"""The tidy table of all fits, and the choice of λ and K on the mean over seeds."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..common.files import fit_name, read_arrays, write_table
from ..common.job import run_job

SYMBOLS = {"rho": "ρ", "epsilon": "ε"}


def gather(out: Path, *, folders: list[Path], seeds: list[int], n_atoms: list[int]) -> None:
    paths = [f / fit_name(seed, k) for f in folders for k in n_atoms for seed in seeds]
    rows = [row for path in paths for row in json.loads(read_arrays(path)["scores"])]
    write_table(out, pd.DataFrame(rows))


def read_fit(folders: list[Path], seed: int, cell: pd.Series) -> dict[str, Any]:
    """Return the scores, atoms and examples of one seed's fit at a cell's method, K and λ."""
    for folder in folders:
        fits = read_arrays(folder / fit_name(seed, cell["K"]))
        for i, row in enumerate(json.loads(fits["scores"])):
            same_lambda = np.isclose(row["lambda"], cell["lambda"], atol=0, equal_nan=True)
            if row["method"] == cell["method"] and same_lambda:
                return row | {"atoms": fits["atoms"][i], "examples": fits["examples"][i]}
    raise LookupError(f"No stored fit of {cell['method']} at K={cell['K']}, λ={cell['lambda']}.")


def n_originals(grid: pd.DataFrame) -> int:
    return int(grid.columns.str.startswith("energy_").sum())


def seed_means(grid: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Average every column over seeds, and add this metric's ``mean``, ``sd`` and ``n_seeds``."""
    cells = grid.drop(columns="seed").groupby(["method", "K", "lambda"], dropna=False, sort=False)
    spread = cells[metric].agg(mean="mean", sd="std", n_seeds="count")
    return spread.join(cells.mean()).reset_index()


def _best(table: pd.DataFrame, metric: str, by: list[str]) -> pd.DataFrame:
    means = table.groupby(by, sort=False)["mean"]
    return table.loc[means.idxmax() if metric == "rho" else means.idxmin()].reset_index(drop=True)


def best_lambda(grid: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return a row per method and K. As in the paper, ρ needs as many atoms as originals."""
    enough = grid["K"] >= n_originals(grid)
    if metric == "rho" and enough.any():
        grid = grid[enough]
    return _best(seed_means(grid, metric), metric, ["method", "K"])


def best_size(grid: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return a row per method, at its best K and λ."""
    return _best(best_lambda(grid, metric), metric, ["method"])


if __name__ == "__main__":
    run_job(gather)

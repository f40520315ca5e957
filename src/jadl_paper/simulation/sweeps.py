"""The tables of the sweeps."""

from pathlib import Path
from typing import Any

import pandas as pd

from ..common.files import read_table, write_table
from ..common.job import run_job
from .grid import SYMBOLS, best_lambda, best_size

FIT = ["method", "K", "lambda"]


def write_sweep(out: Path, *, parameter: str, grids: list[tuple[float, Path]]) -> None:
    """Write a row per value, metric, method and K, at the best λ; ``best_K`` marks the best K."""
    parts = []
    for value, path in grids:
        grid = read_table(path)
        for metric in SYMBOLS:
            part = best_lambda(grid, metric)[[*FIT, "mean", "sd", "n_seeds"]]
            best = best_size(grid, metric).set_index("method")["K"]
            part = part.assign(best_K=part["K"] == part["method"].map(best))
            labels = pd.DataFrame(
                {"parameter": parameter, "value": value, "metric": metric}, part.index
            )
            parts.append(labels.join(part))
    write_table(out, pd.concat(parts))


def at_best_lambda(grid: pd.DataFrame) -> pd.DataFrame:
    """Return a row per method, K and seed. As in the tables, each measure has its own best λ."""
    epsilon, rho = (
        best_lambda(grid, metric, every_size=True)[FIT].merge(grid)[[*FIT, "seed", metric]]
        for metric in ("epsilon", "rho")
    )
    table = epsilon.merge(rho.rename(columns={"lambda": "lambda_rho"}))
    return table[[*FIT, "seed", "rho", "epsilon", "lambda_rho"]]


def write_cross(out: Path, *, keys: list[str], grids: list[tuple[list[Any], Path]]) -> None:
    parts = []
    for values, path in grids:
        part = at_best_lambda(read_table(path))
        labels = pd.DataFrame([values] * len(part), columns=keys, dtype=object)
        parts.append(labels.join(part))
    write_table(out, pd.concat(parts))


if __name__ == "__main__":
    run_job(write_sweep, write_cross)

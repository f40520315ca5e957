"""The tidy table of all fits, and the choice of λ and K on the mean over seeds."""

import json
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from ..common.files import fit_name, read_arrays, write_table
from ..common.job import run_job
from ..common.types import Floats
from ..config.paper import EpsilonReading, Readings, RhoReading
from .readings import match

SYMBOLS = {"rho": "ρ", "epsilon": "ε"}
READINGS = {"rho": get_args(RhoReading), "epsilon": get_args(EpsilonReading)}
Folders = list[tuple[str, Path]]  # each method's name, and where its fits lie


class StoredFit(NamedTuple):
    atoms: Floats
    examples: Floats
    similarities: Floats  # (n_originals, n_atoms)
    energies: Floats


def _row(scores: dict[str, Any], readings: Readings) -> dict[str, Any]:
    """``rho`` and ``epsilon`` are the config's readings, and the other columns name theirs."""
    pairs, energies = np.array(scores.pop("similarities")), scores.pop("energies")
    chosen = match(pairs, readings.rho)
    row = {key: scores.pop(key) for key in ("seed", "K", "lambda")} | {"rho": chosen.rho}
    row |= {f"rho_{reading}": match(pairs, reading).rho for reading in READINGS["rho"]}
    row |= {"epsilon": scores[f"epsilon_{readings.epsilon}"]} | scores
    for k, partner in enumerate(chosen.partners):
        row[f"rho_{k}"] = pairs[k, chosen.counted].max()
        row[f"energy_{k}"] = energies[partner] if partner >= 0 else np.nan
    return row


def gather(
    out: Path, *, folders: Folders, seeds: list[int], n_atoms: list[int], readings: Readings
) -> None:
    rows = [
        {"method": method} | _row(scores, readings)
        for method, folder in folders
        for k in n_atoms
        for seed in seeds
        for scores in json.loads(read_arrays(folder / fit_name(seed, k))["scores"])
    ]
    write_table(out, pd.DataFrame(rows))


def read_fit(folders: Folders, seed: int, cell: pd.Series) -> StoredFit:
    """Return one seed's fit at a cell's method, K and λ."""
    fits = read_arrays(dict(folders)[cell["method"]] / fit_name(seed, cell["K"]))
    rows = json.loads(fits["scores"])
    i = int(np.nan_to_num([abs(row["lambda"] - cell["lambda"]) for row in rows]).argmin())
    scores = (np.array(rows[i][name]) for name in ("similarities", "energies"))
    return StoredFit(fits["atoms"][i], fits["examples"][i], *scores)


def n_originals(grid: pd.DataFrame) -> int:
    return int(grid.columns.str.startswith("energy_").sum())


def seed_means(grid: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Average every column over seeds, and add this metric's ``mean``, ``sd`` and ``n_seeds``."""
    cells = grid.drop(columns="seed").groupby(["method", "K", "lambda"], dropna=False, sort=False)
    spread = cells[metric].agg(mean="mean", sd="std", n_seeds="count")
    return spread.join(cells.mean()).reset_index()


def merit(values: pd.Series, metric: str) -> pd.Series:
    """Return values of which more is better. ``metric`` may name a reading."""
    return values if metric.startswith("rho") else -values


def _best(table: pd.DataFrame, metric: str, by: list[str]) -> pd.DataFrame:
    merits = merit(table["mean"], metric).groupby([table[key] for key in by], sort=False)
    return table.loc[merits.idxmax()].reset_index(drop=True)


def best_lambda(grid: pd.DataFrame, metric: str, every_size: bool = False) -> pd.DataFrame:
    """Return a row per method and K. As in the paper, ρ needs as many atoms as originals."""
    enough = grid["K"] >= n_originals(grid)
    if metric.startswith("rho") and enough.any() and not every_size:
        grid = grid[enough]
    return _best(seed_means(grid, metric), metric, ["method", "K"])


def best_size(grid: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return a row per method, at its best K and λ."""
    return _best(best_lambda(grid, metric), metric, ["method"])


if __name__ == "__main__":
    run_job(gather)

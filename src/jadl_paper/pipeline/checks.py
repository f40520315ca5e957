"""What a run's tables are held to: the paper's values, and the committed ones."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..common.claim import Claim, check
from ..comparison.methods import AUTO

TABLES = {"ρ": "table1_similarity.csv", "ε": "table2_error.csv"}
EPSILON_TOLERANCE = {"PCA": 0.02, "DL": 0.04, "JADL": 0.06}
MEAN_TOLERANCE = 0.03
RHO_SHORTFALL, RHO_LEAD = 0.04, 0.15
SMALL_K = 6
# Rounding differs between processors, and sends some starts to other minima.
BETWEEN_MACHINES = {"PCA": 0.001, "DL": 0.01, "JADL": 0.025}
# The mean of 3 of 10 seeds lies within 1.5 sd of the mean of all, whatever their values.
SUBSET_SDS = 2.0


def _read(results: Path, symbol: str) -> pd.DataFrame:
    return pd.read_csv(results / TABLES[symbol], index_col=["method", "K"]).sort_index()


def _largest(values: pd.Series) -> float:
    """A missing cell must fail its check."""
    return values.abs().max(skipna=False)


def against_paper(results: Path) -> Iterator[Claim]:
    rho, epsilon = _read(results, "ρ"), _read(results, "ε")
    distances = (epsilon["mean"] - epsilon["paper"]).abs()
    for method, tolerance in EPSILON_TOLERANCE.items():
        cells, name = distances[method], f"ε of {method}"
        if method == "JADL":
            cells, name = cells.loc[:SMALL_K], f"{name} at K ≤ {SMALL_K}"
        yield check(name, "largest distance from the paper", _largest(cells), "≤", tolerance)
    mean = distances.mean(skipna=False)
    yield check("ε in all cells", "mean distance from the paper", mean, "≤", MEAN_TOLERANCE)

    small = rho[rho.index.get_level_values("K") <= SMALL_K]
    name, ours = f"ρ of JADL at K ≤ {SMALL_K}", small.loc["JADL"]
    shortfall = (ours["paper"] - ours["mean"]).max(skipna=False)
    yield check(name, "largest shortfall from the paper", shortfall, "≤", RHO_SHORTFALL)
    lead = (ours["mean"] - small["mean"].drop("JADL").groupby("K").max()).min(skipna=False)
    yield check(name, "smallest lead over PCA and DL", lead, "≥", RHO_LEAD)


def against_committed(results: Path, committed: Path) -> Iterator[Claim]:
    for symbol in TABLES:
        differences = _read(results, symbol)["mean"] - _read(committed, symbol)["mean"]
        for method, tolerance in BETWEEN_MACHINES.items():
            measure = "largest distance from the committed table"
            yield check(
                f"{symbol} of {method}", measure, _largest(differences[method]), "≤", tolerance
            )


def comparison(results: Path, committed: Path) -> Iterator[Claim]:
    """Check a run of table 3 on some of its seeds and scenarios."""
    ours, theirs = (
        pd.read_csv(folder / "table3_methods.csv", index_col=["method", "scenario"]).sort_index()
        for folder in (results, committed)
    )
    for method in "JADL", AUTO:
        run = ours.loc[method].dropna(subset="rho")
        kept = theirs.loc[method].reindex(run.index)
        for name in "rho", "epsilon", "latency_error_ms":
            distance = _largest((run[name] - kept[name]) / kept[f"{name}_sd"])
            measure = "largest distance from the committed table, in sd over seeds"
            yield check(f"{name} of {method}", measure, distance, "≤", SUBSET_SDS)
    right = ours.loc[AUTO, "right_K"].mean()
    yield check("auto finds the true K, or no atom in noise", "share of sets", right, "≥", 0.9)

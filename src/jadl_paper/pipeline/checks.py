"""What the paper's results are held to: its printed values, and the committed results."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..common.claim import Claim, check, read_claims
from ..common.files import read_table
from ..recordings.names import FIRST_ON_THE_RECORDING, TIMED

TABLES = {"ρ": "table1_similarity.csv", "ε": "table2_error.csv"}
EPSILON_TOLERANCE = {"PCA": 0.02, "DL": 0.04, "JADL": 0.06}
MEAN_TOLERANCE = 0.03
RHO_SHORTFALL, RHO_LEAD = 0.04, 0.15
SMALL_K = 6
# Rounding differs between processors, and sends some starts to other minima.
BETWEEN_MACHINES = {"PCA": 0.001, "DL": 0.01, "JADL": 0.025}
MEASURED_TOLERANCE = {"atol": 0.03, "rtol": 0.15}  # of a claim
STARTS_TOLERANCE = 0.2  # of the share of starts in which a claim holds
OBJECTIVE_TOLERANCE = 0.005  # relative


def _read(results: Path, symbol: str) -> pd.DataFrame:
    return read_table(results / TABLES[symbol]).set_index(["method", "K"]).sort_index()


def largest(values: pd.Series) -> float:
    """A missing cell must fail its check."""
    return values.abs().max(skipna=False)


def against_paper(results: Path) -> Iterator[Claim]:
    rho, epsilon = _read(results, "ρ"), _read(results, "ε")
    distances = (epsilon["mean"] - epsilon["paper"]).abs()
    for method, tolerance in EPSILON_TOLERANCE.items():
        cells, name = distances[method], f"ε of {method}"
        if method == "JADL":
            cells, name = cells.loc[:SMALL_K], f"{name} at K ≤ {SMALL_K}"
        yield check(name, "largest distance from the paper", largest(cells), "≤", tolerance)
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
                f"{symbol} of {method}", measure, largest(differences[method]), "≤", tolerance
            )


def _loss_at_lambda(table: pd.DataFrame, other: Path, symbol: str) -> pd.Series:
    """Return how much worse another run's grid is at this table's λ than at its own best.

    Where the curve is flat, the best λ itself differs between machines.
    """
    grid, metric = read_table(other / "grid.csv"), {"ρ": "rho", "ε": "epsilon"}[symbol]
    means = grid.groupby(["method", "K", "lambda"], dropna=False, as_index=False)[metric].mean()
    found = table[["lambda"]].reset_index().merge(means, "left").set_index(["method", "K"])
    return found[metric] - _read(other, symbol)["mean"]


def spreads_and_lambdas(results: Path, committed: Path) -> Iterator[Claim]:
    for symbol in TABLES:
        ours, theirs = _read(results, symbol), _read(committed, symbol)
        losses = [
            _loss_at_lambda(ours, committed, symbol),
            _loss_at_lambda(theirs, results, symbol),
        ]
        for method, tolerance in BETWEEN_MACHINES.items():
            distance = largest((ours["sd"] - theirs["sd"])[method])
            measure = "largest distance from the committed table"
            yield check(f"sd of {symbol} of {method}", measure, distance, "≤", tolerance)
            loss = largest(pd.concat(losses)[method])
            measure = "largest loss of either run at the other's λ"
            yield check(f"λ for {symbol} of {method}", measure, loss, "≤", tolerance)
        columns = ["paper", "paper_lambda", "n_seeds", "n_starts", "reading"]
        is_other = not ours[columns].equals(theirs[columns])
        yield check(f"The settings of {symbol}'s table", "tables that differ", is_other, "=", 0)


def _agree(ours: Claim, theirs: Claim) -> bool:
    if ours.claim in TIMED:  # they depend on what else the machine does
        return ours.criterion == theirs.criterion
    is_near = np.isclose(ours.measured, theirs.measured, equal_nan=True, **MEASURED_TOLERANCE)
    return bool(is_near) and ours[2:] == theirs[2:]


def claims(results: Path, committed: Path, has_recording: bool) -> Iterator[Claim]:
    """A stand-in for the recording cannot be compared, so then only section 4.1 is."""
    ours = read_claims(results / ("claims.csv" if has_recording else "claims_simulated.csv"))
    theirs = read_claims(committed / "claims.csv")
    names = [claim.claim for claim in ours]
    is_other = names != [claim.claim for claim in theirs] or FIRST_ON_THE_RECORDING not in names
    yield check("The list of claims", "lists that differ", is_other, "=", 0)
    if not is_other:
        end = None if has_recording else names.index(FIRST_ON_THE_RECORDING)
        moved = [a.claim for a, b in zip(ours[:end], theirs, strict=False) if not _agree(a, b)]
        name = "; ".join(moved) or "The claims"
        yield check(name, "verdicts or measurements that moved", len(moved), "=", 0)


def recording(results: Path, committed: Path) -> Iterator[Claim]:
    ours, theirs = (pd.read_csv(folder / "lfp_starts.csv") for folder in (results, committed))
    shares = [t["holds"].astype(float).groupby(t["claim"]).mean() for t in (ours, theirs)]
    measure = "largest distance from the committed share of starts"
    yield check("The LFP's claims", measure, largest(shares[0] - shares[1]), "≤", STARTS_TOLERANCE)
    lowest = [table.groupby("method")["objective"].min() for table in (ours, theirs)]
    measure = "largest relative distance from the committed one"
    distance = largest(lowest[0] / lowest[1] - 1)
    yield check("The LFP's lowest objectives", measure, distance, "≤", OBJECTIVE_TOLERANCE)


def paper(results: Path, committed: Path) -> Iterator[Claim]:
    has_recording = not (results / "claims_simulated.csv").exists()
    yield from against_paper(results)
    yield from against_committed(results, committed)
    yield from spreads_and_lambdas(results, committed)
    yield from claims(results, committed, has_recording)
    if has_recording:
        yield from recording(results, committed)

"""What a run's tables are held to: the paper's values, and the committed ones."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..common.claim import Claim, check
from ..comparison.methods import AUTO
from ..validation import names

TABLES = {"ρ": "table1_similarity.csv", "ε": "table2_error.csv"}
EPSILON_TOLERANCE = {"PCA": 0.02, "DL": 0.04, "JADL": 0.06}
MEAN_TOLERANCE = 0.03
RHO_SHORTFALL, RHO_LEAD = 0.04, 0.15
SMALL_K = 6
# Rounding differs between processors, and sends some starts to other minima.
BETWEEN_MACHINES = {"PCA": 0.001, "DL": 0.01, "JADL": 0.025}
# The mean of 3 of 10 seeds lies within 1.5 sd of the mean of all, whatever their values.
SUBSET_SDS = 2.0
# Rounding sends a sampler down another path, so it differs between machines as between seeds.
VALIDATION_TOLERANCES = {
    (names.DELAYED, names.ORACLE, "latency_error_ms"): 0.1,
    (names.DELAYED, "Peak picking", "latency_error_ms"): 0.1,
    (names.DELAYED, names.COMPONENT, "latency_error_ms"): 3,
    (names.DELAYED, names.PLAIN, "latency_error_ms"): 3,
    (names.DELAYED, names.COMPONENT, "coverage"): 0.1,
    (names.DELAYED, names.BY, "effect_ms"): 8,
    (names.REACTION, names.LOCKED, "spearman"): 0.12,
    (names.SPIKES, names.PLAIN, "spearman"): 0.08,
    (names.CUTS, names.PLAIN, "no_atom"): 0.25,
    (names.study_test("latency_s", "later"), names.STUDY, "effect_ms"): 8,
    (names.study_test("latency_s", "later"), names.AREAS, "effect_ms"): 0.1,
}
# The averages involve no sampler, and a change of estimator moves t by far more.
STUDIES_TOLERANCE = 0.1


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


def validation(results: Path, committed: Path) -> Iterator[Claim]:
    """Check a run of table 4 on some of its sets, against the same sets of the committed run."""
    keys = ["test", "method", "recording", "wave", "seed"]
    ours, theirs = (
        pd.read_csv(folder / "table4_runs.csv").fillna({"wave": ""})
        for folder in (results, committed)
    )
    pairs = ours.merge(theirs, "left", keys, suffixes=("", "_committed"))
    for (test, method, measure), tolerance in VALIDATION_TOLERANCES.items():
        rows = pairs[(pairs["test"] == test) & (pairs["method"] == method)]
        distance = abs((rows[measure] - rows[f"{measure}_committed"]).mean(skipna=False))
        yield check(
            f"{measure} of {method}, {test}",
            "distance from the committed mean",
            distance,
            "≤",
            tolerance,
        )


def studies(results: Path, committed: Path) -> Iterator[Claim]:
    """Check a run of table 5 on some of its draws, against the same draws of the committed run."""
    keys = ["study", "files", "draw", "test", "column", "kind", "method"]
    ours, theirs = (
        pd.read_csv(f / "table5_runs.csv", index_col=keys) for f in (results, committed)
    )
    distances = ours["t"] - theirs["t"].reindex(ours.index)
    for (study, test), own in distances.groupby(["study", "test"]):
        measure = "largest distance from the committed t"
        yield check(f"{study}, {test}", measure, _largest(own), "≤", STUDIES_TOLERANCE)

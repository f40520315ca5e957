"""What parts of tables 3 to 5 are held to: the same parts of the committed tables."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..common.claim import Claim, check
from ..comparison.methods import AUTO
from ..validation import names
from .checks import largest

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
            distance = largest((run[name] - kept[name]) / kept[f"{name}_sd"])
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
    for (study, test), test_distances in distances.groupby(["study", "test"]):
        measure = "largest distance from the committed t"
        yield check(f"{study}, {test}", measure, largest(test_distances), "≤", STUDIES_TOLERANCE)

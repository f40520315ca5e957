"""Table 3: means over seeds, and the targets that BayesianJADL is held to."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..common.claim import Claim, check, within, write_checks
from ..common.files import markdown, write_table, write_text
from ..common.job import run_job
from .case import PAPER
from .methods import AUTO, EXCESS, GIVEN, WHOLE, WITHOUT, YARDSTICK

MEASURES = ["rho", "epsilon", "latency_error_ms", "coverage", "right_K", "seconds"]
# The direction in which each measure is better.
SIGNS = {"rho": -1, "epsilon": 1, "latency_error_ms": 1}
NAMES = {"rho": "ρ", "epsilon": "ε", "latency_error_ms": "latency error"}
CLASSIC = ["Peak picking", "Woody", "Woody, low-passed"]


def _with_baseline(runs: pd.DataFrame) -> pd.DataFrame:
    """Add the whole method on the seeds of the ablation, to compare like with like."""
    seeds = runs.loc[runs["method"].str.startswith(WITHOUT), "seed"]
    whole = runs[(runs["method"] == GIVEN) & runs["seed"].isin(seeds)]
    return pd.concat([runs, whole.assign(method=WHOLE)])


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Average over seeds. A method with a λ gets the best one for each measure separately."""
    groups = runs.groupby(["scenario", "method", "lambda"], dropna=False, sort=False)
    means = groups[MEASURES].mean().join(groups[list(SIGNS)].std().add_suffix("_sd"))
    # In a new environment, the first set's time holds the compiling of the kernels.
    means = means.assign(seconds=groups["seconds"].median(), n_sets=groups.size()).reset_index()
    rows = []
    for _, options in means.groupby(["scenario", "method"], sort=False):
        row = options.sort_values("epsilon").iloc[0].copy()
        for name, sign in SIGNS.items():
            columns = [name, f"{name}_sd"]
            row[columns] = options.sort_values(name, ascending=sign > 0).iloc[0][columns]
        rows.append(row)
    return pd.DataFrame(rows)


def targets(table: pd.DataFrame, artefacts: dict[str, int]) -> Iterator[Claim]:
    cells = table.set_index(["method", "scenario"]).sort_index()
    auto = cells.loc[AUTO]
    null, planted = auto[auto["rho"].isna()], auto[auto["rho"].notna()]
    paper = cells.xs(PAPER, level="scenario")
    yield check("ε on the paper's set", "K given", paper.at[GIVEN, "epsilon"], "≤", 0.07)
    yield check("ρ on the paper's set", "K given", paper.at[GIVEN, "rho"], "≥", 0.99)
    yield check("ε when K is too large", "mean", paper.at[EXCESS, "epsilon"], "≤", 0.09)
    yield check("auto finds the true K", "share of sets", planted["right_K"].mean(), "≥", 0.9)
    for name, share in null["right_K"].items():
        yield check(f"auto finds no atom in {name}", "share of sets", share, "≥", 0.95)
    for label, coverage in (
        ("the paper's set", paper.at[AUTO, "coverage"]),
        (
            "all scenarios",
            planted["coverage"].mean(),
        ),
    ):
        claim = f"90% intervals cover 85 to 95% on {label}"
        yield within(claim, "coverage", coverage, 0.85, 0.95)
    for label, method, bound in ("at fixed K", GIVEN, 5), ("with auto", AUTO, 30):
        ratio = paper.at[method, "seconds"] / paper.at[YARDSTICK, "seconds"]
        yield check(
            f"Time {label}", "ratio to one start of JADL, all iterations", ratio, "≤", bound
        )
    for name, sign in SIGNS.items():
        lost = (sign * (planted[name] - cells.loc["JADL", name]) > 0).sum()
        yield check(f"No loss to JADL in {NAMES[name]}", "scenarios lost", lost, "=", 0)
    for name in planted.index[planted.index.str.startswith("p300")]:
        errors = cells.xs(name, level="scenario")["latency_error_ms"]
        measure = "latency error / the best of peak picking and Woody"
        yield check(
            f"The slow bump in {name}", measure, errors[AUTO] / errors[CLASSIC].min(), "<", 1
        )
    for label, method in ("with auto", AUTO), ("at the paper's K", GIVEN):
        if method in artefacts:
            claim = f"The LFP's 1.2 Hz artefact is isolated {label}"
            yield check(claim, "artefact atoms", artefacts[method], "=", 1)


def _overview(table: pd.DataFrame) -> str:
    cells = table.set_index(["scenario", "method"])
    header = ["Scenario", "ρ: JADL", "Bayes", "ε: JADL", "Bayes", "Latency error, ms: classic"]
    rows = [[*header, "JADL", "Bayes", "Coverage", "True K"]]
    for name in table.query("method == 'JADL'")["scenario"]:
        part = cells.loc[name]
        old, new = part.loc["JADL"], part.loc[AUTO]
        errors = [part.loc[CLASSIC, "latency_error_ms"].min()]
        errors += [fit["latency_error_ms"] for fit in (old, new)]
        rows.append(
            [name, *(f"{fit[m]:.3f}" for m in ("rho", "epsilon") for fit in (old, new))]
            + [f"{error:.1f}" for error in errors]
            + [f"{new['coverage']:.2f}", f"{new['right_K']:.0%}"]
        )
    return markdown(rows)


def _ablation(table: pd.DataFrame, artefacts: dict[str, int]) -> str:
    header = ["Without", "ε ratio: geometric mean", "worst", "Latency error ratio", "worst"]
    rows = [[*header, "Artefact atoms in the LFP"]]
    cells = table.set_index(["method", "scenario"]).sort_index()
    for method in (m for m in table["method"].unique() if m.startswith(WITHOUT)):
        rows.append([method.removeprefix(WITHOUT)])
        for name in "epsilon", "latency_error_ms":
            ratios = cells.loc[method, name] / cells.loc[WHOLE, name]
            geometric = ratios.prod() ** (1 / len(ratios))
            rows[-1] += [f"{geometric:.2f}", f"{ratios.max():.2f} ({ratios.idxmax()})"]
        rows[-1].append(str(artefacts.get(method, "")))
    return markdown(rows)


def write_tables(
    csv: Path,
    md: Path,
    ablation: Path,
    targets_csv: Path,
    targets_md: Path,
    *,
    parts: list[Path],
    lfp: Path | None,
) -> None:
    runs = pd.concat(map(pd.read_csv, parts), ignore_index=True)
    table = summarise(_with_baseline(runs))
    artefacts = pd.read_csv(lfp, index_col="method")["artefacts"].to_dict() if lfp else {}
    write_table(csv, table)
    write_text(md, _overview(table))
    write_text(ablation, _ablation(table, artefacts))
    write_checks(list(targets(table, artefacts)), targets_csv, targets_md)


if __name__ == "__main__":
    run_job(write_tables)

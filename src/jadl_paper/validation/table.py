"""Table 4: means over waves and seeds, and the targets that BayesianJADL is held to."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..common.claim import Claim, check, within, write_checks
from ..common.files import markdown, write_table, write_text
from ..common.job import run_job
from ..common.seeds import SEEDS
from . import names

MEASURES = [
    "latency_error_ms",
    "coverage",
    "effect_ms",
    "true_effect_ms",
    "significant",
    "from_trials",
    "confirmed",
    "spearman",
    "no_atom",
    "minutes",
    "seconds_each",
    "GB",
    "gap",
    "agreement",
    "same_atoms",
    "supported",
]
ALL = "all"
WEAK_MICROVOLTS = 4
STUDY_SIZES = (10, 40)
FALSE_EFFECTS = {
    "latency where only the amplitude differs": names.study_test("latency_s", "larger"),
    "amplitude where only the jitter differs": names.study_test("amplitude", "looser"),
}


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each test and method: over all recordings, and for each."""
    runs = runs.reindex(columns=["test", "method", "recording", *MEASURES])
    both = pd.concat([runs.assign(recording=ALL), runs])
    groups = both.groupby(["recording", "test", "method"], sort=False)
    return groups[MEASURES].mean().assign(n_sets=groups.size()).reset_index()


def _against_guessing(table: pd.DataFrame) -> float:
    """Return our largest latency error over that of guessing, in any test and recording."""
    errors = table.set_index(["method", "test", "recording"])["latency_error_ms"].unstack("method")
    ours = [name for name in errors if name.startswith((names.PLAIN, names.STUDY))]
    return errors[ours].div(errors.get(names.GUESS, np.nan), axis=0).max(axis=None)


def targets(table: pd.DataFrame) -> Iterator[Claim]:
    cells = table[table["recording"] == ALL].set_index(["test", "method"])

    def at(test: str, method: str, measure: str) -> float:
        return cells[measure].get((test, method), np.nan)

    oracle = at(names.DELAYED, names.ORACLE, "latency_error_ms")
    for label, method, bound in (
        ("--component", names.COMPONENT, 1.25),
        ("no flags", names.PLAIN, 1.6),
    ):
        ratio = at(names.DELAYED, method, "latency_error_ms") / oracle
        yield check(f"Latency error with {label}", "over the oracle's", ratio, "≤", bound)
    yield within(
        "90% intervals with --component",
        "coverage",
        at(names.DELAYED, names.COMPONENT, "coverage"),
        0.85,
        0.95,
    )
    effect, true = (at(names.DELAYED, names.BY, name) for name in ("effect_ms", "true_effect_ms"))
    yield within("Effect on latency with --by", "over the true one", effect / true, 0.85, 1.15)
    for label, test in ("nothing", names.NO_EFFECT), ("only the amplitude", names.LARGER):
        yield check(
            f"False latency effects where {label} differs",
            "share",
            at(test, names.BY, "significant"),
            "≤",
            0.08,
        )
    yield check(
        "Jitter confirmed where it was planted",
        "share",
        at(names.DELAYED, names.COMPONENT, "confirmed"),
        "≥",
        0.8,
    )
    yield check(
        "Jitter confirmed where none was planted",
        "share",
        at(names.NO_JITTER, names.COMPONENT, "confirmed"),
        "≤",
        0.08,
    )
    yield check(
        "Reaction time of held-out trials",
        "Spearman",
        at(names.REACTION, names.LOCKED, "spearman"),
        "≥",
        0.6,
    )
    ours, plain = (
        at(names.SPIKES, method, "spearman") for method in (names.PLAIN, names.ALIGNMENT)
    )
    yield check(
        "Simulated spike counts", "Spearman, against plain alignment's:", ours, "≥", round(plain, 3)
    )
    yield check(
        "No atom in EEG cut at arbitrary times",
        "share",
        at(names.CUTS, names.PLAIN, "no_atom"),
        "≥",
        0.95,
    )

    weak, later = names.weak_test(WEAK_MICROVOLTS), names.study_test("latency_s", "later")
    ratio = at(weak, names.STUDY, "latency_error_ms") / at(
        weak, names.COMPONENT, "latency_error_ms"
    )
    yield check(
        f"Study: latency error at {WEAK_MICROVOLTS} µV",
        "over that of separate fits",
        ratio,
        "≤",
        0.9,
    )
    yield check(
        "Latency error at worst", "over that of guessing", _against_guessing(table), "≤", 1.03
    )
    yield within(
        "Study: 95% intervals of a delay", "coverage", at(later, names.STUDY, "coverage"), 0.9, 0.99
    )
    for label, test in FALSE_EFFECTS.items():
        yield check(
            f"Study: false effects on {label}",
            "share",
            at(test, names.STUDY, "significant"),
            "≤",
            0.08,
        )
    usual = np.max([at(later, method, "significant") for method in (names.PEAKS, names.AREAS)])
    power = at(later, names.STUDY, "significant")
    yield check(
        "Study: power to find the delay",
        "share, against the averages':",
        power,
        ">",
        round(usual, 3),
    )

    few, many = map(names.size_test, STUDY_SIZES)
    yield check(f"Study: time for {many}", "minutes", at(many, names.STUDY, "minutes"), "≤", 10)
    yield check(f"Study: memory for {many}", "GB", at(many, names.STUDY, "GB"), "≤", 2)
    growth = at(many, names.STUDY, "seconds_each") / at(few, names.STUDY, "seconds_each")
    yield check("Study: time for each recording", f"over that with {few}", growth, "≤", 1.2)


def sampler_targets(runs: pd.DataFrame) -> Iterator[Claim]:
    """These are the worst cases, and not means."""
    runs = runs.reindex(columns=["test", "z", *MEASURES])
    seeds = runs[runs["test"] == SEEDS]
    yield check("Seeds: largest gap in an effect", "half-widths", seeds["gap"].max(), "≤", 0.35)
    least = seeds["agreement"].min()
    yield check("Seeds: latencies of a supported atom", "least Spearman", least, "≥", 0.9)
    yield check("Seeds: the same number of atoms", "share", seeds["same_atoms"].mean(), "≥", 1)
    # Chance would exceed this in one of the test's 24 statistics once in ninety runs.
    yield check("Geweke's test of the sampler", "largest z", runs["z"].abs().max(), "≤", 3.5)


def short_name(recording: str) -> str:
    return recording.removesuffix("_epo.fif").rpartition("_")[2]


def _overview(table: pd.DataFrame) -> str:
    delayed = table[table["test"] == names.DELAYED]
    errors = delayed.pivot_table("latency_error_ms", "method", "recording", sort=False).sort_values(
        ALL
    )
    effects = delayed[delayed["recording"] == ALL].set_index("method")
    header = ["Method", "Latency error, ms", *map(short_name, errors.columns[1:])]
    rows = [[*header, f"Effect, ms (true: {effects['true_effect_ms'].iloc[0]:.0f})"]]
    rows += [
        [m, *(f"{e:.1f}" for e in row), f"{effects.at[m, 'effect_ms']:.0f}"]
        for m, row in errors.iterrows()
    ]

    details = {
        "Coverage of 90% intervals": (names.DELAYED, names.COMPONENT, "coverage"),
        "The same with a site": (names.DELAYED, names.WITH_SITE, "coverage"),
        "The oracle's coverage": (names.DELAYED, names.ORACLE, "coverage"),
        "In stationary noise: coverage": (names.STATIONARY, names.COMPONENT, "coverage"),
        "In stationary noise: error, ms": (names.STATIONARY, names.COMPONENT, "latency_error_ms"),
        "In stationary noise: the oracle's, ms": (
            names.STATIONARY,
            names.ORACLE,
            "latency_error_ms",
        ),
        "Effect with --by, ms": (names.DELAYED, names.BY, "effect_ms"),
        "Share of those effects found": (names.DELAYED, names.BY, "significant"),
        "Share of them taken from single trials": (names.DELAYED, names.BY, "from_trials"),
        "Share of jitters confirmed": (names.DELAYED, names.COMPONENT, "confirmed"),
        "Reaction time, Spearman": (names.REACTION, names.LOCKED, "spearman"),
    }
    cells = table.set_index(["test", "method", "recording"])
    more = [["BayesianJADL", "All", *map(short_name, errors.columns[1:])]]
    for label, (test, method, measure) in details.items():
        form = ".1f" if measure.endswith("_ms") else ".2f"
        more.append([label, *(format(cells.at[(test, method, r), measure], form) for r in errors)])
    return f"{markdown(rows)}\n{markdown(more)}"


def _studies(table: pd.DataFrame) -> str:
    shared = table[table["test"].str.startswith("shared wave")]
    errors = shared.pivot_table("latency_error_ms", ["test", "method"], "recording", sort=False)
    rows = [["Latency error, ms", "Method", *map(short_name, errors.columns)]]
    rows += [
        [t[0].upper() + t[1:], m, *(f"{e:.1f}" for e in row)] for (t, m), row in errors.iterrows()
    ]

    simulated = table[table["test"].str.startswith("study") & (table["recording"] == ALL)]
    more = [["Effect tested", "Method", "Share of studies that find it", "Delay, ms", "Coverage"]]
    for row in simulated.sort_values("test", ascending=False, kind="stable").itertuples():
        delay = [f"{row.effect_ms:.1f}", f"{row.coverage:.2f}"] if row.coverage >= 0 else ["", ""]
        more.append(
            [row.test.removeprefix("study: "), row.method, f"{row.significant:.2f}", *delay]
        )
    return f"{markdown(rows)}\n{markdown(more)}"


def _seeds(table: pd.DataFrame) -> str:
    header = "Largest gap, half-widths", "Least Spearman", "Same atoms", "Seeds that support it"
    rows = [["Recording", *header]]
    for row in table[(table["test"] == SEEDS) & (table["recording"] != ALL)].itertuples():
        same, share = "yes" if row.same_atoms else "no", f"{row.supported:.0%}"
        rows.append(
            [short_name(row.recording), f"{row.gap:.2f}", f"{row.agreement:.3f}", same, share]
        )
    return markdown(rows)


def write_tables(
    csv: Path,
    md: Path,
    studies_md: Path,
    seeds_md: Path,
    every: Path,
    targets_csv: Path,
    targets_md: Path,
    *,
    parts: list[Path],
) -> None:
    runs = pd.concat(map(pd.read_csv, parts), ignore_index=True)
    table = summarise(runs)
    write_table(every, runs)
    write_table(csv, table)
    write_text(md, _overview(table))
    write_text(studies_md, _studies(table))
    write_text(seeds_md, _seeds(table))
    write_checks([*targets(table), *sampler_targets(runs)], targets_csv, targets_md)


if __name__ == "__main__":
    run_job(write_tables)

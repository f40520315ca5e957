"""Table 5: means over the draws, and the targets that `jadl study` is held to."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..common.claim import Claim, check, within, write_checks
from ..common.files import markdown, write_table, write_text
from ..common.job import run_job
from ..config.experiments import Alteration, WaveAlteration
from . import names

KEYS = ["study", "files", "test", "kind", "method"]


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    groups = runs.assign(from_trials=runs["estimator"] == "trials").groupby(KEYS, sort=False)
    means = groups[
        ["n_subjects", "estimate", "t", "significant", "supported", "from_trials"]
    ].mean()
    table = means.assign(n_draws=groups.size()).reset_index()
    return table.assign(unit=table["kind"].map(names.UNITS))


def _is_null(table: pd.DataFrame) -> pd.Series:
    """Mark the effects that nothing has caused. A gain changes the amplitude, and the reverse."""
    alike = {names.GAIN: names.AMPLITUDE}
    changed, kind = table["test"].map(names.CHANGED).replace(alike), table["kind"].replace(alike)
    return (table["test"] == names.SHUFFLED) | (changed.notna() & (changed != kind))


def _of_known_effects(table: pd.DataFrame, how: Alteration) -> Iterator[Claim]:
    cells = table.set_index(["study", "test", "kind", "method"])

    def at(study: str, test: str, kind: str, method: str, column: str = "t") -> float:
        return cells[column].get((study, test, kind, method), np.nan)

    def ratio(study: str, test: str, rival: str, column: str = "t") -> float:
        kind = names.CONVENTIONAL[rival]
        return at(study, test, kind, names.OURS, column) / at(study, test, kind, rival, column)

    n170 = "N170", names.PUBLISHED, names.AREA
    yield check("N170: t of the delay", "over the half-area latency's", ratio(*n170), "≥", 1.5)
    yield within("N170: the delay", "over that measure's", ratio(*n170, "estimate"), 0.65, 1.35)
    n400 = "N400", names.PUBLISHED, names.MEAN
    yield check("N400: t of the amplitude", "over the mean amplitude's", ratio(*n400), "≥", 1.1)
    yield within("N400: the amplitude", "over that measure's", ratio(*n400, "estimate"), 0.88, 1.12)

    least = np.min([ratio(how.study, "later", rival) for rival in (names.PEAK_TIME, names.AREA)])
    yield check("Made later: t of the delay", "over the better rival's", least, "≥", 2)
    delay = at(how.study, "later", names.LATENCY, names.OURS, "estimate") / (1000 * how.delay)
    yield within("Made later: the delay", "over the true one", delay, 0.85, 1.15)
    for test in "larger", "looser":
        kind = names.ALTERED[test]
        yield check(f"Made {test}: the {kind}", "t", at(how.study, test, kind, names.OURS), "≥", 4)


def _of_the_difference_wave(table: pd.DataFrame, wave: WaveAlteration) -> Iterator[Claim]:
    is_it = (table["test"] == names.DIFFERENCE_LATER) & (table["kind"] == names.LATENCY)
    ours, rival = (
        row
        for _, row in table[is_it].set_index("method").reindex([names.OURS, names.AREA]).iterrows()
    )
    share = ours["estimate"] / (1000 * wave.delay)
    yield within("Difference wave later: the delay", "over the true one", share, 0.81, 1.19)
    label = "Difference wave later: t of the delay"
    yield check(label, "over the half-area latency's", ours["t"] / rival["t"], "≥", 1)


def _of_false_effects(ours: pd.DataFrame) -> Iterator[Claim]:
    nulls = ours[_is_null(ours)]
    altered, shuffled = (
        nulls["significant"][(nulls["test"] == names.SHUFFLED) == is_so] for is_so in (False, True)
    )
    label = "False effects of a kind that was not altered"
    yield check(label, "share", altered.mean(), "≤", 0.08)
    yield check("The same in the worst cell", "share", altered.max(), "≤", 0.12)
    yield check("False effects when shuffled", "share", shuffled.mean(), "≤", 0.08)


def _of_reordering(ours: pd.DataFrame) -> Iterator[Claim]:
    first, second = (ours[ours["test"] == test] for test in (names.PUBLISHED, names.REORDERED))
    pairs = first.merge(second, on=["study", "kind"], suffixes=("", "_reordered"))
    gaps = pairs.eval("2 * (estimate_reordered - estimate) / (high - low)").abs()
    yield check("Reordered: largest change of an effect", "half-widths", gaps.max(), "≤", 0.35)
    same = (pairs["supported"] == pairs["supported_reordered"]).mean()
    yield check("Reordered: the same `supported`", "share", same, "≥", 1)


def targets(runs: pd.DataFrame, how: Alteration, wave: WaveAlteration | None) -> Iterator[Claim]:
    table = summarise(runs := runs[runs["files"] == names.ALL])
    ours = runs[runs["method"] == names.OURS]
    yield from _of_known_effects(table, how)
    if wave:
        rows = ours[(ours["test"] == names.WAVE_LATER) & (ours["kind"] == names.LATENCY)]
        is_right = (rows["low"] > 0) & (rows["low"] <= 1000 * wave.delay)
        yield check(
            "One wave later: found, and not overstated", "share", is_right.mean(), "≥", 0.85
        )
        yield from _of_the_difference_wave(table, wave)
    yield from _of_false_effects(table[table["method"] == names.OURS])
    yield from _of_reordering(ours)


def _cell(row: pd.Series, is_null: bool) -> str:
    if is_null:
        return f"{row['significant']:.0%}"
    found = f", in {row['significant']:.0%}" * int(row["n_draws"] > 1)
    return f"{row['estimate']:+.1f} {row['unit']}, t {row['t']:.1f}{found}"


def _overview(table: pd.DataFrame) -> str:
    """A cell is an estimate and its t, or where there is nothing to find, the share found."""
    columns = [(names.OURS, kind) for kind in names.UNITS] + list(names.CONVENTIONAL.items())
    rows = [["", *(f"jadl: {kind}" for kind in names.UNITS), *names.CONVENTIONAL]]
    table = table.assign(is_null=_is_null(table))[table["test"] != names.REORDERED]
    for (study, files, test), group in table.groupby(KEYS[:3], sort=False):
        cells = group.set_index(["method", "kind"])
        label = (
            f"{study}, {test if files == names.ALL else Path(files).stem.split('_')[-1] + ' file'}"
        )
        rows.append([label, *(_cell(cells.loc[c], cells.at[c, "is_null"]) for c in columns)])
    return markdown(rows)


def write_tables(
    csv: Path,
    md: Path,
    every: Path,
    targets_csv: Path,
    targets_md: Path,
    *,
    parts: list[Path],
    alteration: Alteration,
    one_wave: WaveAlteration | None,
) -> None:
    runs = pd.concat(map(pd.read_csv, parts), ignore_index=True)
    table = summarise(runs)
    write_table(every, runs)
    write_table(csv, table)
    write_text(md, _overview(table))
    write_checks(list(targets(runs, alteration, one_wave)), targets_csv, targets_md)


if __name__ == "__main__":
    run_job(write_tables)

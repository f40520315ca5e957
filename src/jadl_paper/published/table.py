"""Table 5: means over the draws, and the targets that `jadl study` is held to."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..common.claim import Claim, check, within, write_checks
from ..common.files import markdown, write_table, write_text
from ..common.job import run_job
from ..config.settings import Alteration
from . import names

KEYS = ["study", "files", "test", "kind", "method"]


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    groups = runs.groupby(KEYS, sort=False)
    means = groups[["n_subjects", "estimate", "t", "significant", "supported"]].mean()
    table = means.assign(n_draws=groups.size()).reset_index()
    return table.assign(unit=table["kind"].map(names.UNITS))


def _is_null(table: pd.DataFrame) -> pd.Series:
    """Mark the effects that nothing has caused."""
    changed = table["test"].map(names.ALTERED)
    return (table["test"] == names.SHUFFLED) | (changed.notna() & (changed != table["kind"]))


def targets(table: pd.DataFrame, how: Alteration) -> Iterator[Claim]:
    table = table[table["files"] == names.ALL]
    cells = table.set_index(["study", "test", "kind", "method"])

    def at(study: str, test: str, kind: str, method: str, column: str = "t") -> float:
        return cells[column].get((study, test, kind, method), np.nan)

    def ratio(study: str, test: str, rival: str, column: str = "t") -> float:
        kind = names.USUAL[rival]
        return at(study, test, kind, names.OURS, column) / at(study, test, kind, rival, column)

    n170 = "N170", names.PUBLISHED, names.AREA
    yield check("N170: t of the delay", "over the half-area latency's", ratio(*n170), "≥", 1.5)
    yield within("N170: the delay", "over that measure's", ratio(*n170, "estimate"), 0.65, 1.35)
    n400 = ratio("N400", names.PUBLISHED, names.MEAN)
    yield check("N400: t of the size", "over the mean amplitude's", n400, "≥", 1.1)

    least = np.min([ratio(how.study, "later", rival) for rival in (names.PEAK_TIME, names.AREA)])
    yield check("Made later: t of the delay", "over the better usual measure's", least, "≥", 2)
    delay = at(how.study, "later", names.LATENCY, names.OURS, "estimate") / (1000 * how.delay)
    yield within("Made later: the delay", "over the true one", delay, 0.85, 1.15)
    for test in "larger", "looser":
        kind = names.ALTERED[test]
        yield check(f"Made {test}: the {kind}", "t", at(how.study, test, kind, names.OURS), "≥", 4)

    nulls = table[_is_null(table) & (table["method"] == names.OURS)]
    for label, is_shuffled in ("of a kind that was not altered", False), ("when shuffled", True):
        share = nulls["significant"][(nulls["test"] == names.SHUFFLED) == is_shuffled].mean()
        yield check(f"False effects {label}", "share", share, "≤", 0.08)


def _cell(row: pd.Series, is_null: bool) -> str:
    if is_null:
        return f"{row['significant']:.0%}"
    return f"{row['estimate']:+.1f} {row['unit']}, t {row['t']:.1f}"


def _overview(table: pd.DataFrame) -> str:
    """A cell is an estimate and its t, or where there is nothing to find, the share found."""
    columns = [(names.OURS, kind) for kind in names.UNITS] + list(names.USUAL.items())
    rows = [["", *(f"jadl: {kind}" for kind in names.UNITS), *names.USUAL]]
    table = table.assign(is_null=_is_null(table))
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
) -> None:
    runs = pd.concat(map(pd.read_csv, parts), ignore_index=True)
    table = summarise(runs)
    write_table(every, runs)
    write_table(csv, table)
    write_text(md, _overview(table))
    write_checks(list(targets(table, alteration)), targets_csv, targets_md)


if __name__ == "__main__":
    run_job(write_tables)

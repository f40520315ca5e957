"""The screen with which ./run ends."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..common.claim import read_claims, tally
from ..common.files import read_table, write_text
from .checks import TABLES, against_committed
from .git import git

TITLES = {
    "ρ": "Table 1: similarity ρ of the atoms to the originals",
    "ε": "Table 2: error ε of the denoised trials",
}
TARGET_TABLES = {
    "comparison": "table3_targets.csv",
    "validation": "table4_targets.csv",
    "studies": "table5_targets.csv",
    "benchmark": "benchmark_targets.csv",
}


def committed_tables() -> dict[str, str]:
    """Return tables 1 and 2 as git has them, or outside a checkout as results/ has them now."""
    tables = {}
    for name in TABLES.values():
        path = Path("results", name)
        text = git(".", "show", f"HEAD:./{path.as_posix()}")
        if text or path.is_file():
            tables[name] = text or path.read_text(encoding="utf-8")
    return tables


def _table(path: Path) -> Iterator[str]:
    table = read_table(path)
    width = max(map(len, [*table["method"], "  paper"]))
    yield " " * width + "".join(f"{f'K={k}':>7}" for k in table["K"].unique())
    for method, rows in table.groupby("method", sort=False):
        for label, values in (method, rows["mean"]), ("  paper", rows["paper"]):
            if values.notna().any():
                cells = ("" if pd.isna(value) else f"{value:.3f}" for value in values)
                yield f"{label:{width}}" + "".join(f"{cell:>7}" for cell in cells)


def _agreement(results: Path, committed: dict[str, str]) -> str:
    if len(committed) < len(TABLES):
        return "There are no committed tables to compare with."
    with tempfile.TemporaryDirectory() as folder:
        for name, text in committed.items():
            write_text(Path(folder, name), text)
            ours, theirs = (read_table(Path(f, name)) for f in (str(results), folder))
            layout = ["method", "K", "n_seeds", "paper", "reading"]
            if not ours[layout].equals(theirs.reindex(columns=layout)):
                return "Not compared with the committed tables, which have other settings."
        claims = list(against_committed(results, Path(folder)))
    if moved := [f"{c.claim} by {c.measured:g}" for c in claims if not c.holds]:
        return f"The tables DIFFER from the committed ones: {', '.join(moved)}."
    largest = max(claim.measured for claim in claims)
    return f"Both agree with the committed tables; the largest difference is {largest:.3f}."


def _count(path: Path, what: str) -> str:
    return f"{tally(read_claims(path), what)}: {path.with_suffix('.md')}"


def _tables(results: Path, committed: dict[str, str]) -> Iterator[str]:
    for symbol, name in TABLES.items():
        yield from ["", TITLES[symbol], *_table(results / name)]
    yield from ["", _agreement(results, committed)]


def summary(
    root: Path, simulated: bool, targets: list[str], committed: dict[str, str]
) -> Iterator[str]:
    results, is_all = root / "results", not targets or "all" in targets
    if is_all or "synthetic" in targets:
        yield from _tables(results, committed)
        if is_all:
            claims = results / f"claims{'_simulated' * simulated}.csv"
            yield _count(claims, "claims of the paper's text")
            recording = (
                "a SIMULATED recording, not the paper's"
                if simulated
                else "the paper's real recording"
            )
            yield f"Figures 3 to 5 use {recording}."
        yield f"The figures are in {root / 'figures'}/, the tables in {results}/."
    if "generator_fit" in targets:
        yield (results / "generator_fit.md").read_text(encoding="utf-8").rstrip()
    if "study" in targets:
        yield (root / "study/findings.txt").read_text(encoding="utf-8").rstrip()
        yield f"The results are in {root / 'study'}/; open report.html there."
    for target in targets:
        if target in TARGET_TABLES:
            yield _count(root / "results" / TARGET_TABLES[target], "targets")

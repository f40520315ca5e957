"""The benchmark's medians, and the targets that they are held to."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..common.claim import Claim, check, write_checks
from ..common.files import markdown, write_table, write_text
from ..common.job import run_job
from . import names

TIMES_SPAMS = {"K=3": 5, "K=12": 4}
TIMES_FFT = {"K=3": 0.8, "K=12": 1.7}
MOST_MB = {names.LARGE: 1000, names.LARGE_AND_REAL: 1000, names.MANY_CHANNELS: 1500}


def targets_of_commands(table: pd.DataFrame) -> Iterator[Claim]:
    """Times are medians, and memory is the worst case."""
    medians, peaks = table["median"], table["max"].xs("MB", level="measure")
    if names.AVERAGES in medians:
        times = medians[names.AVERAGES].xs("seconds", level="measure")
        ratio = times[names.NOW] / times[names.MNE_SCRIPT]
        yield check(names.AVERAGES, f"time / the {names.MNE_SCRIPT}'s", ratio, "≤", 2)
    theirs, ours = (medians[names.PLAIN_FIT, name, "seconds"] for name in ("hmp", names.NOW))
    yield check("jadl fit against hmp", "speed-up", theirs / ours, "≥", 5)
    for work, bound in MOST_MB.items():
        if work in medians:
            yield check(work, "MB", peaks[work, names.NOW], "≤", bound)
    if names.LARGE_STUDY in medians:
        yield check(names.LARGE_STUDY, "MB", peaks[names.LARGE_STUDY].max(), "≤", 2000)
        each = medians[names.LARGE_STUDY].xs("seconds each", level="measure")
        sizes = sorted(each.index, key=lambda label: int(label.split()[0]))
        few, many = sizes[0], sizes[-1]
        yield check(f"Each of {many}", f"time / each of {few}", each[many] / each[few], "≤", 1.2)


def _targets(table: pd.DataFrame) -> Iterator[Claim]:
    medians = table["median"]

    def ratio(work: str, above: str, below: str, measure: str = "seconds") -> float:
        return medians[work, above, measure] / medians[work, below, measure]

    for peer, bounds in ("SPAMS", TIMES_SPAMS), (names.FFT_ALONE, TIMES_FFT):
        for work, bound in bounds.items():
            if (work, "JADL", "seconds") in medians:
                times = ratio(work, "JADL", peer)
                yield check(f"All iterations, {work}", f"time / {peer}", times, "≤", bound)
    yield check("Two threads", "speed-up", ratio("threads", "one thread", "two threads"), "≥", 1.6)
    difference = medians["threads", "two threads", "difference"]
    yield check("Two threads, same result", "largest difference of the atoms", difference, "=", 0)
    yield check("Against alphacsc", "speed-up", ratio("alphacsc", "alphacsc", "JADL"), "≥", 100)
    errors = ratio("alphacsc", "JADL", "alphacsc", "epsilon")
    yield check("Against alphacsc, error", "ε / its ε", errors, "<", 1)
    for more in "trials", "samples":
        for measure, name in ("seconds", "time"), ("MB", "memory"):
            growth = ratio("scaling", f"more {more}", "base", measure)
            yield check(f"Ten times the {more}, {name}", "ratio", growth, "≤", 12)
    peak = medians["memory map", "mini-batches", "MB"]
    yield check("Memory map", "MB beyond the file", peak, "<", 500)
    loss = medians["memory map", "full fit", "rho"] - medians["memory map", "mini-batches", "rho"]
    yield check("Memory map, atoms", "ρ lost against the full fit", loss, "≤", 0.01)
    yield check("Many atoms and shifts", "MB", medians["many shifts", "JADL", "MB"], "<", 1000)
    fixed = ratio("fixed K", "BayesianJADL", "JADL, one start")
    yield check("BayesianJADL at fixed K", "time / one start of JADL", fixed, "≤", 4)
    for more in "trials", "samples":
        growth = ratio("Bayesian scaling", f"more {more}", "base")
        yield check(f"BayesianJADL, ten times the {more}", "ratio of times", growth, "≤", 12)
    peak = medians["memory map", "BayesianJADL", "MB"]
    yield check("BayesianJADL, memory map", "MB beyond the file", peak, "≤", 1000)
    if names.WORKFLOW in medians:
        yield from targets_of_commands(table)
    slow = 1000 * medians["one trial", "99th percentile", "seconds"]
    yield check("Encoding one trial", "ms at the 99th percentile", slow, "<", 1)
    for name, bound in ("jadl --help", 1), ("small fit", 3):
        yield check(
            f"New process, {name}", "s", medians["new process", name, "seconds"], "<", bound
        )


def write_tables(
    csv: Path, md: Path, targets_csv: Path, targets_md: Path, *, parts: list[Path]
) -> None:
    raw = pd.concat(map(pd.read_csv, parts))
    values = raw.groupby(["work", "contender", "measure"], sort=False)["value"]
    table = values.agg(["median", "min", "max", "count"])
    machine = raw["machine"].iloc[0]
    write_table(csv, table.reset_index().assign(machine=machine))
    rows = [
        [*key, f"{median:.3g}", f"{low:.3g} to {high:.3g}" if low < high else ""]
        for key, median, low, high, _ in table.itertuples()
    ]
    header = ["Work", "Contender", "Measure", "Median", "Range"]
    write_text(md, f"{markdown([header, *rows])}\nMeasured on: {machine}.\n")
    write_checks(list(_targets(table.sort_index())), targets_csv, targets_md)


if __name__ == "__main__":
    run_job(write_tables)

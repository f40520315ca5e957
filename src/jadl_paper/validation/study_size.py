"""The time and the memory of jadl study, from its files to its report."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..common.files import write_table
from ..common.job import run_job
from ..common.processes import watch
from ..config.experiments import StudySize
from ..simulation.erp import P3, write_erp
from . import names


def costs(size: StudySize, seed: int) -> Iterator[tuple[int, float, float]]:
    """Yield each study's number of recordings, its seconds and its peak MB."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"sub-{i:03}_epo.fif") for i in range(size.n_recordings[-1])]
        for i, path in enumerate(paths):
            write_erp(path, size.n_trials, size.n_channels, size.n_times, seed + i)
        for count in size.n_recordings:
            flags = ["--component", *P3, "--by", "condition", "--out", Path(folder, str(count))]
            yield count, *watch([sys.executable, "-m", "jadl", "study", *paths[:count], *flags])


def measure(out: Path, *, size: StudySize, seed: int) -> None:
    rows = []
    for count, seconds, peak in costs(size, seed):
        labels = {"test": names.size_test(count), "recording": "simulated", "seed": seed}
        measures = {"minutes": seconds / 60, "seconds_each": seconds / count, "GB": peak / 1000}
        rows.append(labels | {"method": names.STUDY} | measures)
    write_table(out, pd.DataFrame(rows))


if __name__ == "__main__":
    run_job(measure)

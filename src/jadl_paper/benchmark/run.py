"""The benchmark's jobs. Each takes all cores, so that no other job runs beside it."""

import platform
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

from ..common.files import write_table
from ..common.job import run_job
from ..config.experiments import Commands
from . import commands, large, rival, size, speed
from .bench import Bench
from .timing import Reading


def _machine() -> str:
    listing = Path("/proc/cpuinfo")
    named = listing.exists() and re.search(r"model name\s*: (.*)", listing.read_text())
    processor = named[1] if named else platform.processor()
    cores = f"{psutil.cpu_count()} logical cores on {psutil.cpu_count(logical=False)} physical"
    return f"{processor}, {cores}, {platform.system()}, Python {platform.python_version()}"


def _record(out: Path, *parts: Iterator[Reading]) -> None:
    with threadpool_limits(1):
        write_table(out, pd.DataFrame(chain(*parts)).assign(machine=_machine()))


def measure(out: Path, *, bench: Bench) -> None:
    timings = [speed.against_spams, speed.bayesian, speed.threads, speed.one_trial, speed.start_up]
    sizes = [size.scaling, size.memory_map, size.many_shifts]
    _record(out, *(part(bench) for part in timings + sizes))


def race_alphacsc(environment: Path, script: Path, out: Path, *, bench: Bench) -> None:
    _record(out, rival.against_alphacsc(bench, environment.read_text(), script))


def time_commands(
    environment: Path,
    script: Path,
    mne_script: Path,
    lfp: Path,
    out: Path,
    *,
    settings: Commands,
    recordings: list[Path],
    published: commands.StudyFiles | None,
) -> None:
    recordings = [path.resolve() for path in recordings]  # the commands run in other folders
    _record(
        out,
        commands.against_hmp(environment.read_text(), script, recordings),
        commands.whole_commands(
            settings, lfp.resolve(), recordings, published, mne_script.resolve()
        ),
    )


def measure_large(out: Path, *, settings: Commands, recordings: list[Path], seed: int) -> None:
    _record(out, large.fits(settings, recordings, seed), large.studies(settings, seed))


if __name__ == "__main__":
    run_job(measure, race_alphacsc, time_commands, measure_large)

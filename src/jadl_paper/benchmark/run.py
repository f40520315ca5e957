"""The benchmark as one job, so that nothing else of the workflow runs beside it."""

import platform
import re
from pathlib import Path

import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

from ..files import write_table
from . import rival, size, speed
from .bench import Bench


def _machine() -> str:
    listing = Path("/proc/cpuinfo")
    named = listing.exists() and re.search(r"model name\s*: (.*)", listing.read_text())
    processor = named[1] if named else platform.processor()
    cores = f"{psutil.cpu_count()} logical cores on {psutil.cpu_count(logical=False)} physical"
    return f"{processor}, {cores}, {platform.system()}, Python {platform.python_version()}"


def measure(environment: Path, script: Path, out: Path, *, bench: Bench) -> None:
    with threadpool_limits(1):
        readings = [
            *speed.against_spams(bench),
            *speed.threads(bench),
            *speed.one_trial(bench),
            *speed.start_up(bench),
            *size.scaling(bench),
            *size.memory_map(bench),
            *size.many_shifts(bench),
            *rival.against_alphacsc(bench, environment.read_text(), script),
        ]
    write_table(out, pd.DataFrame(readings).assign(machine=_machine()))

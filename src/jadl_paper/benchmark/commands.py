"""Whole commands, against an earlier release in an environment of its own, and against hmp."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from jadl.io import read

from ..common.files import write_arrays
from ..common.processes import watch
from ..config.settings import Commands
from ..simulation.erp import write_erp
from .speed import SMALL_FIT
from .timing import Reading, seconds

PROJECT = Path(__file__).parents[3]
# What Snakemake sets for a job, and a user's shell does not have.
OF_THE_JOB = ("_NUM_THREADS", "_MAXIMUM_THREADS", "PYTHONPATH")
# What no faster fit can save.
READING = (
    "import sys, jadl.io, matplotlib.figure; from jadl import BayesianJADL; "
    "jadl.io.read(sys.argv[1])"
)


class Version:
    """A copy of the project, and the interpreter that runs it."""

    def __init__(self, name: str, folder: Path, python: str) -> None:
        self.name, self.folder, self.python = name, folder, python

    def time(self, *arguments: object, **more: str) -> float:
        environment = {k: v for k, v in os.environ.items() if not k.endswith(OF_THE_JOB)}
        environment |= {"PYTHONPATH": str(self.folder / "src")} | more
        command = [self.python, *map(str, arguments)]
        return seconds(
            lambda: subprocess.run(command, cwd=self.folder, env=environment, check=True)
        )

    def jadl(self, *arguments: object, **more: str) -> float:
        with tempfile.TemporaryDirectory() as out:
            return self.time("-m", "jadl", *arguments, "--out", out, **more)


def _versions(release: str, scratch: Path) -> list[Version]:
    old, new = scratch / "release", scratch / "now"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", PROJECT, old], check=True)
    subprocess.run(["git", "-C", old, "checkout", "--quiet", release], check=True)
    Version("", old, sys.executable).time("run", "docs")  # the quickest way to its .venv
    for name in "src", "workflow":
        shutil.copytree(PROJECT / name, new / name)
    for name in "Snakefile", "config.yaml":
        shutil.copy(PROJECT / name, new)
    return [
        Version("release", old, str(old / ".venv/bin/python")),
        Version("now", new, sys.executable),
    ]


def against_release(settings: Commands, lfp: Path, recordings: Sequence[Path]) -> Iterator[Reading]:
    with tempfile.TemporaryDirectory() as scratch:
        versions = _versions(settings.release, Path(scratch))
        for version in versions:
            version.jadl("demo")  # Python's own cache is filled on installing
            version.time("-c", SMALL_FIT)
            cold = version.jadl("demo", NUMBA_CACHE_DIR=f"{scratch}/{version.name}-kernels")
            yield Reading("first jadl demo", version.name, "seconds", cold)
        for work, path in [
            *(("jadl fit, ERP", path) for path in recordings),
            ("jadl fit, LFP", lfp),
        ]:
            for version in versions:
                yield Reading(work, version.name, "seconds", version.jadl("fit", path.resolve()))
            floor = versions[-1].time("-c", READING, path.resolve())
            yield Reading(work, "imports and reading alone", "seconds", floor)
        for version in versions:
            # The copy has no environment of its own, so it starts as ./run would after making one.
            start = ["run"] if version.name == "release" else ["-m", "jadl_paper.pipeline.launch"]
            arguments = *start, "--config", "output_dir=timed"
            duration = version.time(*arguments, JADL_DATA=str(lfp.resolve().parent))
            yield Reading("./run", version.name, "seconds", duration)


def against_hmp(python: str, script: Path, recordings: Sequence[Path]) -> Iterator[Reading]:
    """Let hmp choose its number of events, as jadl fit chooses that of its atoms."""
    for path in recordings:
        trials = read(path, tmin=0)
        with tempfile.TemporaryDirectory() as folder:
            given, found = Path(folder, "given.npz"), Path(folder, "found.npy")
            write_arrays(given, trials=trials.data / np.std(trials.data), sfreq=trials.sfreq)
            duration = watch([python, script, "hmp_events", given, found])[0]
        yield Reading("jadl fit, ERP", "hmp", "seconds", duration)


def large_fit(settings: Commands, seed: int) -> Iterator[Reading]:
    with tempfile.TemporaryDirectory() as folder:
        write_erp(path := Path(folder, "large_epo.fif"), **settings.large.model_dump(), seed=seed)
        flags = ["--atoms", settings.large_atoms, "--out", Path(folder, "out")]
        duration, peak = watch([sys.executable, "-m", "jadl", "fit", path, *flags])
    yield Reading("jadl fit, large", "now", "seconds", duration)
    yield Reading("jadl fit, large", "now", "MB", peak)

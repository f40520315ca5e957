"""Whole commands, against an earlier release in an environment of its own, and against hmp."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from jadl.io import read

from ..common.files import write_arrays
from ..common.processes import watch
from ..config.experiments import Commands, PublishedStudy
from ..published.subjects import CONDITION, read_subjects
from . import names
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


@dataclass(frozen=True)
class StudyFiles:
    name: str
    study: PublishedStudy
    paths: list[Path]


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
        Version(names.RELEASE, old, str(old / ".venv/bin/python")),
        Version(names.NOW, new, sys.executable),
    ]


def _study_arguments(published: StudyFiles, folder: Path) -> list[object]:
    """Write each subject's epochs, and return the command that asks for the component."""
    name, study = published.name, published.study
    for subject, epochs in read_subjects(published.paths, study).items():
        epochs.save(folder / f"{subject}_epo.fif", verbose="error")
    component = f"{name}@{study.polarity}{study.site}", *study.window
    return ["study", *sorted(folder.glob("*.fif")), "--component", *component, "--by", CONDITION]


def _workflow(lfp: Path, version: Version) -> float:
    # The copy has no environment of its own, so it starts as ./run would after making one.
    start = ["run"] if version.name == names.RELEASE else ["-m", "jadl_paper.pipeline.launch"]
    shutil.rmtree(version.folder / "timed", ignore_errors=True)
    return version.time(*start, "--config", "output_dir=timed", JADL_DATA=str(lfp.parent))


def against_release(
    settings: Commands, lfp: Path, recordings: Sequence[Path], published: StudyFiles | None
) -> Iterator[Reading]:
    def asked_fits(version: Version) -> float:
        return sum(version.jadl("fit", path, *settings.question) for path in recordings)

    with tempfile.TemporaryDirectory() as scratch:
        versions = _versions(settings.release, Path(scratch))
        for version in versions:  # neither Python nor Numba is to compile while it is timed
            version.time("-c", SMALL_FIT)
            version.jadl("demo")
            version.jadl("fit", recordings[0], *settings.question)
        works: dict[str, Callable[[Version], float]] = {}
        if published:
            arguments = _study_arguments(published, Path(scratch))
            works[names.STUDY] = lambda version: version.jadl(*arguments)
        works |= {names.ASKED_FITS: asked_fits, names.WORKFLOW: partial(_workflow, lfp)}
        for work, timed in works.items():
            for version in versions * settings.repeats:
                yield Reading(work, version.name, "seconds", timed(version))
        yield from _without_flags(versions[-1], lfp, recordings)


def _without_flags(now: Version, lfp: Path, recordings: Sequence[Path]) -> Iterator[Reading]:
    with tempfile.TemporaryDirectory() as no_kernels:
        cold = now.jadl("demo", NUMBA_CACHE_DIR=no_kernels)
    yield Reading("first jadl demo", now.name, "seconds", cold)
    for work, path in [*((names.PLAIN_FIT, path) for path in recordings), ("jadl fit, LFP", lfp)]:
        yield Reading(work, now.name, "seconds", now.jadl("fit", path))
        yield Reading(work, "imports and reading alone", "seconds", now.time("-c", READING, path))


def against_hmp(python: str, script: Path, recordings: Sequence[Path]) -> Iterator[Reading]:
    """Let hmp choose its number of events, as jadl fit chooses that of its atoms."""
    for path in recordings:
        trials = read(path, tmin=0)
        with tempfile.TemporaryDirectory() as folder:
            given, found = Path(folder, "given.npz"), Path(folder, "found.npy")
            write_arrays(given, trials=trials.data / np.std(trials.data), sfreq=trials.sfreq)
            duration = watch([python, script, "hmp_events", given, found])[0]
        yield Reading(names.PLAIN_FIT, "hmp", "seconds", duration)

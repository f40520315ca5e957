"""Whole commands, beside an MNE script, hmp, and any earlier release that is asked for."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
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


def _versions(release: str | None, scratch: Path) -> list[Version]:
    """Return any release, in an environment of its own, and then a copy of the project."""
    old, new = scratch / "release", scratch / "now"
    for name in "src", "workflow":
        shutil.copytree(PROJECT / name, new / name)
    for name in "Snakefile", "config.yaml":
        shutil.copy(PROJECT / name, new)
    now = Version(names.NOW, new, sys.executable)
    if release is None:
        return [now]
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", PROJECT, old], check=True)
    subprocess.run(["git", "-C", old, "checkout", "--quiet", release], check=True)
    Version("", old, sys.executable).time("run", "docs")  # the quickest way to its .venv
    return [Version(names.RELEASE, old, str(old / ".venv/bin/python")), now]


def _study(
    published: StudyFiles, versions: Sequence[Version], mne_script: Path, folder: Path, repeats: int
) -> Iterator[Reading]:
    """Time the study from each subject's file of epochs: by default, by its averages, by MNE."""
    name, study, now = published.name, published.study, versions[-1]
    for subject, epochs in read_subjects(published.paths, study).items():
        epochs.save(folder / f"{subject}_epo.fif", verbose="error")
    component = f"{name}@{study.polarity}{study.site}", *study.window
    files = sorted(folder.glob("*.fif"))
    arguments = "study", *files, "--component", *component, "--by", CONDITION
    for _ in range(repeats):
        for version in versions:
            yield Reading(names.STUDY, version.name, "seconds", version.jadl(*arguments))
        duration = now.jadl(*arguments, "--estimator", "averages")
        yield Reading(names.AVERAGES, now.name, "seconds", duration)
        duration = now.time(mne_script, CONDITION, folder / "averages.png", *files)
        yield Reading(names.AVERAGES, names.MNE_SCRIPT, "seconds", duration)


def _workflow(lfp: Path, version: Version) -> float:
    # The copy has no environment of its own, so it starts as ./run would after making one.
    start = ["run"] if version.name == names.RELEASE else ["-m", "jadl_paper.pipeline.launch"]
    shutil.rmtree(version.folder / "timed", ignore_errors=True)
    return version.time(*start, "--config", "output_dir=timed", JADL_DATA=str(lfp.parent))


def whole_commands(
    settings: Commands,
    lfp: Path,
    recordings: Sequence[Path],
    published: StudyFiles | None,
    mne_script: Path,
) -> Iterator[Reading]:
    def asked_fits(version: Version) -> float:
        return sum(version.jadl("fit", path, *settings.question) for path in recordings)

    with tempfile.TemporaryDirectory() as scratch:
        versions = _versions(settings.release, Path(scratch))
        for version in versions:  # neither Python nor Numba is to compile while it is timed
            version.time("-m", "compileall", "-q", "src")
            version.time("-c", SMALL_FIT)
            version.jadl("demo")
            version.jadl("fit", recordings[0], *settings.question)
        if published:
            yield from _study(published, versions, mne_script, Path(scratch), settings.repeats)
        for version in versions * settings.repeats:
            yield Reading(names.ASKED_FITS, version.name, "seconds", asked_fits(version))
        for version in versions:
            yield Reading(names.WORKFLOW, version.name, "seconds", _workflow(lfp, version))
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

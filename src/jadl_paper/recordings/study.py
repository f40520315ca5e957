"""The steps of ``jadl study`` as jobs."""

import json
from pathlib import Path

from jadl.study import Study

from ..common.files import write_text
from ..common.job import run_job
from ..config.settings import StudySettings
from .study_files import given_paths

STEPS = ".study"  # where a study keeps what one step hands to the next
ARGUMENTS = {"atoms": "n_components", "chains": "n_chains", "seed": "random_state"}  # by flag


def _study(group: StudySettings) -> Study:
    flags = group.model_dump(exclude={"recordings"}, exclude_none=True)
    flags["components"] = [component.as_tuple() for component in group.components]
    if conditions := flags.pop("condition", None):
        if group.event is not None:
            raise ValueError("Give study.event or study.condition, not both.")
        flags["event"] = conditions
    if group.whiten:
        del flags["whiten"]  # as the flag does, it leaves spike counts alone
    return Study(given_paths(group), **{ARGUMENTS.get(key, key): v for key, v in flags.items()})


def _files(folder: Path) -> set[tuple[Path, int]]:
    """List the files with their inodes: the study replaces each one that it writes."""
    return {(path, path.stat().st_ino) for path in folder.glob("*") if path.is_file()}


def learn(names: Path, *, group: StudySettings, out: Path) -> list[Path]:
    write_text(names, json.dumps(_study(group).learn(out)))
    return [path for path, _ in _files(out / STEPS)]


def fit_recording(
    names: Path, done: Path, *, group: StudySettings, out: Path, number: int
) -> list[Path]:
    name = json.loads(names.read_text())[number]
    before = _files(subfolder := out / "recordings" / name)
    _study(group).fit_recording(name, out)
    write_text(done, name)
    return [
        out / STEPS / "parts" / f"{name}.npz",
        *(path for path, _ in _files(subfolder) - before),
    ]


def collect(findings: Path, *, group: StudySettings, out: Path) -> list[Path]:
    before = _files(out)
    write_text(findings, f"{_study(group).collect(out)}\n")
    return [path for path, _ in _files(out) - before]


if __name__ == "__main__":
    run_job(learn, fit_recording, collect)

"""The steps of ``jadl study`` as jobs."""

import json
from pathlib import Path

from jadl.study import Study

from ..common.files import write_text
from ..common.job import run_job
from ..config.settings import Group
from .study_files import given_paths


def _study(group: Group) -> Study:
    return Study(
        given_paths(group),
        components=[(c.name, *c.window, c.site, c.polarity) for c in group.components],
        n_components=group.atoms,
        whiten=group.whiten and "auto",
        random_state=group.seed,
        **group.model_dump(exclude={"recordings", "components", "atoms", "whiten", "seed"}),
    )


def learn(names: Path, *, group: Group, out: Path) -> None:
    write_text(names, json.dumps(_study(group).learn(out)))


def fit_recording(names: Path, done: Path, *, group: Group, out: Path, number: int) -> None:
    name = json.loads(names.read_text())[number]
    _study(group).fit_recording(name, out)
    write_text(done, name)


def collect(findings: Path, *, group: Group, out: Path) -> None:
    write_text(findings, f"{_study(group).collect(out)}\n")


if __name__ == "__main__":
    run_job(learn, fit_recording, collect)

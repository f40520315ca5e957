"""A study's folder while the study runs, from which it can be resumed."""

import json
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .._effects.site import Site
from .._util.atomic import atomic
from ..io._folder import NAMES
from ._overview import Overview

RESULTS = (*NAMES, "summary.csv", "subjects.csv", "recordings.csv")


@dataclass(frozen=True)
class Plan:
    key: str  # a digest of the trials, the settings and the version
    names: list[str]  # of the recordings that are analysed
    notes: list[str] = field(compare=False)
    overview: Overview = field(compare=False, default_factory=list)

    @property
    def n_subjects(self) -> int:
        return len({row["subject"] for row in self.overview})


@dataclass(frozen=True)
class Learned:
    """What the first step hands on, beside the model."""

    sites: list[Site]
    failure: str  # why there are no atoms, if learning them failed


@dataclass(frozen=True)
class Folder:
    out: Path

    @property
    def work(self) -> Path:
        return self.out / ".study"

    @property
    def model(self) -> Path:
        return self.work / "model.npz"

    @property
    def finished(self) -> Path:
        return self.work / "finished"

    def own(self, name: str) -> Path:
        return self.out / "recordings" / name

    def part(self, name: str) -> Path:
        return self.work / "parts" / f"{name}.npz"

    def is_fitted(self, name: str, with_report: bool) -> bool:
        return self.part(name).exists() and (
            not with_report or (self.own(name) / "report.html").exists()
        )

    def learned(self) -> Learned:
        stored = json.loads((self.work / "learned.json").read_text())
        sites = [Site(**site | {"window": tuple(site["window"])}) for site in stored["sites"]]
        return Learned(sites, stored["failure"])

    def keep(self, learned: Learned) -> None:
        with atomic(self.work / "learned.json") as temporary:
            temporary.write_text(json.dumps(asdict(learned), default=float))

    def plan(self) -> Plan | None:
        try:
            return Plan(**json.loads((self.work / "plan.json").read_text()))
        except (OSError, ValueError, TypeError):
            return None

    def forget(self, kept: list[str]) -> None:
        """Remove an earlier study's steps, and the results of its recordings that are not kept."""
        earlier = self.plan()
        (self.work / "plan.json").unlink(missing_ok=True)
        shutil.rmtree(self.work, ignore_errors=True)
        for name in set(earlier.names if earlier else ()) - set(kept):
            for file in NAMES:
                (self.own(name) / file).unlink(missing_ok=True)
            with suppress(OSError):  # the user may keep other files there
                self.own(name).rmdir()

    def begin(self, plan: Plan) -> None:
        with atomic(self.work / "plan.json") as temporary:
            temporary.write_text(json.dumps(vars(plan)))

    def tidy(self) -> None:
        """Remove what a killed run was writing."""
        for pattern in ".partial-*", "recordings/*/.partial-*":
            for path in self.out.glob(pattern):
                shutil.rmtree(path, ignore_errors=True)

"""A study's folder while the study runs, from which it can be resumed."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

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
        return self.work / "parts" / f"{name}.json"

    def is_fitted(self, name: str, with_report: bool = True) -> bool:
        files = [self.part(name), self.part(name).with_suffix(".npz")]
        return all(path.exists() for path in files + [self.own(name) / "report.html"] * with_report)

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

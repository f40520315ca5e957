"""A study's folder while the study runs, from which it can be resumed."""

import json
import shutil
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .._effects.regions import Region
from .._effects.site import Site
from .._util.atomic import atomic
from ..io._folder import RECORDINGS, earlier_results, publish
from ..io._ownership import STEPS
from ._overview import Overview


@dataclass(frozen=True)
class StudyPlan:
    key: str  # a digest of the trials, the settings and the version
    names: list[str]  # of the recordings that are analysed
    notes: list[str] = field(compare=False)
    overview: Overview = field(compare=False, default_factory=list)
    preparation: list[str] = field(compare=False, default_factory=list)  # for the methods
    counts: Overview = field(compare=False, default_factory=list)  # as from `trial_counts`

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
        return self.out / STEPS

    @property
    def successor(self) -> "Folder":
        """Where a study runs that is to replace this folder's results."""
        return Folder(self.out / ".next")

    def succeed(self) -> None:
        publish(self.successor.out, self.out, earlier_results(self.out))
        shutil.rmtree(self.successor.out)

    @property
    def model(self) -> Path:
        return self.work / "model.npz"

    @property
    def finished(self) -> Path:
        return self.work / "finished"

    def of_recording(self, name: str) -> Path:
        return self.out / RECORDINGS / name

    def part(self, name: str) -> Path:
        return self.work / "parts" / f"{name}.npz"

    def is_fitted(self, name: str, with_report: bool) -> bool:
        return self.part(name).exists() and (
            not with_report or (self.of_recording(name) / "report.html").exists()
        )

    def learned(self) -> Learned:
        stored = json.loads((self.work / "learned.json").read_text())
        sites = [
            Site(**s | {"window": tuple(s["window"]), "region": Region(*map(tuple, s["region"]))})
            for s in stored["sites"]
        ]
        return Learned(sites, stored["failure"])

    def keep(self, learned: Learned) -> None:
        with atomic(self.work / "learned.json") as temporary:
            temporary.write_text(json.dumps(asdict(learned), default=float))

    def plan(self) -> StudyPlan | None:
        try:
            return StudyPlan(**json.loads((self.work / "plan.json").read_text()))
        except (OSError, ValueError, TypeError):
            return None

    def forget(self) -> None:
        """Remove an earlier run, whole."""
        self.out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=self.out) as nothing:
            publish(Path(nothing), self.out, earlier_results(self.out))

    def begin(self, plan: StudyPlan) -> None:
        with atomic(self.work / "plan.json") as temporary:
            temporary.write_text(json.dumps(vars(plan)))

    def tidy(self) -> None:
        """Remove what a killed run was writing."""
        for pattern in ".partial-*", "recordings/*/.partial-*":
            for path in self.out.glob(pattern):
                shutil.rmtree(path, ignore_errors=True)

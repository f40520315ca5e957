"""The jobs of the comparison."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..common.eeg_noise import EEG_FILE, eeg_path
from ..comparison.case import PAPER, Case
from ..config.settings import WorkflowConfig
from .digests import digest, source_digest
from .plan import generator_digest

NOISES = ("white", "pink")
Jobs = dict[str, dict[str, Any]]


def _by_digest(module: str, jobs: list[dict[str, Any]]) -> Jobs:
    """Name each job's settings after all that it reads."""
    source, found = source_digest(f"jadl_paper.comparison.{module}"), {}
    for job in jobs:
        cases = job.get("cases") or [job["case"]]
        found[digest(job, source, [generator_digest(case.synthetic) for case in cases])] = job
    return found


@dataclass(frozen=True)
class ComparisonPlan:
    study: WorkflowConfig

    def _nulls(self, seed: int) -> list[Case]:
        """Return sets of noise alone, of the size of the paper's set."""
        paper, n_sets = self.study.synthetic, self.study.comparison.null_sets
        empty = {
            "atoms": [],
            "snr": 1.0,
            "events": paper.events.model_copy(update={"strength": 0.0}),
        }
        return [
            Case(
                f"{noise} noise",
                n_sets * seed + i,
                paper.model_copy(update=empty | {"noise": noise}),
                self.study.jadl.max_shift,
            )
            for noise in NOISES
            for i in range(n_sets)
        ]

    @cached_property
    def cases(self) -> list[Case]:
        study = self.study
        named = {PAPER: (study.synthetic, study.jadl.max_shift)}
        for name, scenario in study.comparison.scenarios.items():
            if scenario:
                named[name] = scenario.generator(study.synthetic), scenario.max_shift
        return [Case(name, seed, *named[name]) for name in named for seed in study.comparison.seeds]

    @cached_property
    def rivals(self) -> Jobs:
        study = self.study
        solver = study.jadl.model_copy(update={"positive": True, "recenter": True})
        shared = study.comparison.model_dump(include={"lambdas", "lowpass"}) | {"dl": study.dl}
        return _by_digest("rivals", [shared | {"case": c, "solver": solver} for c in self.cases])

    @cached_property
    def bayes(self) -> Jobs:
        settings = self.study.comparison
        ablated = settings.seeds[: settings.ablation_seeds]
        shared = {"excess_atoms": settings.excess_atoms, "n_iter": self.study.jadl.max_iter}
        jobs = [shared | {"case": case, "ablate": case.seed in ablated} for case in self.cases]
        return _by_digest("bayes", jobs)

    @cached_property
    def nulls(self) -> Jobs:
        return _by_digest("bayes", [{"cases": self._nulls(s)} for s in self.study.comparison.seeds])

    def parts(self, folder: str) -> list[str]:
        """List the jobs' files, in the order of table 3."""
        needing = dict.fromkeys(case.name for case in self.cases if case.synthetic.noise == "eeg")
        if needing and not eeg_path().is_file():
            raise ValueError(
                f"The scenarios {', '.join(needing)} need {EEG_FILE} in the folder JADL_DATA "
                "(see docs/bayesian.md). Set them to null to run without them."
            )
        pairs = zip(self.rivals, self.bayes, strict=True)
        names = [name for a, b in pairs for name in (f"rivals/{a}", f"bayes/{b}")]
        return [f"{folder}/{name}.csv" for name in [*names, *(f"noise/{n}" for n in self.nulls)]]

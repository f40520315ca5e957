"""The jobs of the comparison."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..comparison.case import EEG_FILE, PAPER, Case
from ..config.settings import Scenario, Study
from .digests import digest, source_digest

NOISES = ("white", "pink")
Jobs = dict[str, dict[str, Any]]


def _by_digest(module: str, jobs: list[dict[str, Any]]) -> Jobs:
    """Name each job's settings after all that it reads."""
    return {digest(job, source_digest(f"jadl_paper.comparison.{module}")): job for job in jobs}


@dataclass(frozen=True)
class ComparisonPlan:
    study: Study

    @cached_property
    def eeg(self) -> Path | None:
        path = Path(os.environ.get("JADL_DATA", "."), EEG_FILE)
        return path.resolve() if path.is_file() else None

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        listed = self.study.comparison.scenarios
        return {name: scenario for name, scenario in listed.items() if scenario}

    def _case(self, name: str, scenario: Scenario | None, seed: int) -> Case:
        study = self.study
        eeg = self.eeg if scenario and scenario.noise == "eeg" else None
        return Case(name, seed, scenario, study.synthetic, (scenario or study.jadl).max_shift, eeg)

    def _nulls(self, seed: int) -> list[Case]:
        """Return sets of noise alone, of the size of the paper's set."""
        study = self.study
        synthetic, n_sets = study.synthetic, study.comparison.null_sets
        shape = Scenario(
            n_trials=synthetic.n_trials,
            duration=synthetic.n_times / synthetic.sfreq,
            atoms=[],
            noise="white",
            snr=1,
            jitter_sd=0,
            max_shift=study.jadl.max_shift,
        )
        return [
            self._case(
                f"{noise} noise", shape.model_copy(update={"noise": noise}), n_sets * seed + i
            )
            for noise in NOISES
            for i in range(n_sets)
        ]

    @cached_property
    def cases(self) -> list[Case]:
        named, seeds = {PAPER: None, **self.scenarios}, self.study.comparison.seeds
        return [self._case(name, named[name], seed) for name in named for seed in seeds]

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
        needing = [name for name, scenario in self.scenarios.items() if scenario.noise == "eeg"]
        if needing and self.eeg is None:
            raise ValueError(
                f"The scenarios {', '.join(needing)} need {EEG_FILE} in the folder JADL_DATA "
                "(see docs/bayesian.md). Set them to null to run without them."
            )
        pairs = zip(self.rivals, self.bayes, strict=True)
        names = [name for a, b in pairs for name in (f"rivals/{a}", f"bayes/{b}")]
        return [f"{folder}/{name}.csv" for name in [*names, *(f"noise/{n}" for n in self.nulls)]]

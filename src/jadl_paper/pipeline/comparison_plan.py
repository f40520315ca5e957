"""The jobs of the comparison."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..comparison.case import PAPER, Case
from ..comparison.scenarios import EEG_FILE
from ..config.settings import Scenario
from .digests import digest
from .plan import Plan, call

NOISES = ("white", "pink")


@dataclass(frozen=True)
class ComparisonPlan:
    plan: Plan

    @cached_property
    def eeg(self) -> Path | None:
        path = Path(os.environ.get("JADL_DATA", "."), EEG_FILE)
        return path.resolve() if path.is_file() else None

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        listed = self.plan.study.comparison.scenarios
        return {name: scenario for name, scenario in listed.items() if scenario}

    def _case(self, name: str, scenario: Scenario | None, seed: int) -> Case:
        study = self.plan.study
        eeg = self.eeg if scenario and scenario.noise == "eeg" else None
        return Case(name, seed, scenario, study.synthetic, (scenario or study.jadl).max_shift, eeg)

    def _nulls(self, seed: int) -> list[Case]:
        """Return sets of noise alone, of the size of the paper's set."""
        study = self.plan.study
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
    def jobs(self) -> dict[str, str]:
        """Return each job under a name that depends on all that it reads."""
        study, settings = self.plan.study, self.plan.study.comparison
        jobs = []
        for name, scenario in {PAPER: None, **self.scenarios}.items():
            for i, seed in enumerate(settings.seeds):
                case = self._case(name, scenario, seed)
                rivals = {"lambdas": settings.lambdas, "lowpass": settings.lowpass, "dl": study.dl}
                solver = study.jadl.model_copy(update={"positive": True, "recenter": True})
                jobs.append(call("comparison.rivals.run_case", case=case, solver=solver, **rivals))
                bayes = {"excess_atoms": settings.excess_atoms, "n_iter": study.jadl.max_iter}
                ablate = i < settings.ablation_seeds
                jobs.append(call("comparison.bayes.run_case", case=case, ablate=ablate, **bayes))
        jobs += [
            call("comparison.bayes.run_null", cases=self._nulls(seed)) for seed in settings.seeds
        ]
        return {digest(job): job for job in jobs}

    def part(self, key: str) -> str:
        return self.plan.work(f"comparison/{key}.csv")

    def parts(self) -> list[str]:
        needing = [name for name, scenario in self.scenarios.items() if scenario.noise == "eeg"]
        if needing and self.eeg is None:
            raise ValueError(
                f"The scenarios {', '.join(needing)} need {EEG_FILE} in the folder JADL_DATA "
                "(see docs/bayesian.md). Set them to null to run without them."
            )
        return [self.part(key) for key in self.jobs]

    @property
    def lfp(self) -> str | None:
        return self.plan.recording("bayes.csv") if self.plan.lfp_file else None

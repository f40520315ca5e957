"""What all parts of the benchmark share: the paper's set, and JADL set up for it."""

from dataclasses import dataclass
from typing import Any

from jadl import JADL, BayesianJADL

from ..config.experiments import Benchmark
from ..config.paper import Baseline, Synthetic
from ..simulation.generator import TrialSet, generate


@dataclass(frozen=True)
class Bench:
    settings: Benchmark
    synthetic: Synthetic
    dl: Baseline
    max_shift: float

    @property
    def reach(self) -> int:
        return round(self.max_shift * self.synthetic.sfreq)

    def draw(self, offset: int = 0, **changes: int) -> TrialSet:
        return generate(self.synthetic.model_copy(update=changes), self.settings.seed + offset)

    def options(self, **changes: Any) -> dict[str, Any]:
        return {
            "n_components": len(self.synthetic.atoms),
            "max_shift": self.reach,
            "alpha": self.settings.alpha,
            "random_state": self.settings.seed,
        } | changes

    def bayesian_options(self) -> dict[str, Any]:
        return {name: value for name, value in self.options().items() if name != "alpha"}

    def bayesian(self) -> BayesianJADL:
        return BayesianJADL(**self.bayesian_options())

    def in_full(self, **changes: Any) -> JADL:
        """Return a model that runs every iteration of one start."""
        return JADL(**self.options(n_init=1, tol=0, max_iter=self.dl.n_iter) | changes)

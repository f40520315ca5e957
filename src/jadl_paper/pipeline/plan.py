"""What follows from a validated config: the sets to fit, their settings and their digests."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from ..config.settings import Analysis, Dataset, Study, Synthetic
from ..config.validate import varied
from .digests import digest, source_digest

PRINTED = Path(__file__).parents[1] / "simulation/paper.yaml"


def generator_digest(generator: Synthetic) -> str:
    return digest(generator, source_digest("jadl_paper.simulation.generator"))


@dataclass(frozen=True)
class Plan:
    study: Study

    @cached_property
    def sweeps(self) -> dict[str, dict[float, Synthetic]]:
        return {
            name.removeprefix("synthetic."): {
                v: varied(self.study.synthetic, name, v) for v in values
            }
            for name, values in self.study.sweep.generator.items()
        }

    @cached_property
    def generators(self) -> dict[str, Synthetic]:
        swept = [generator for sweep in self.sweeps.values() for generator in sweep.values()]
        return {generator_digest(g): g for g in [self.study.synthetic, *swept]}

    def fit_settings(self, method: str) -> dict[str, Any]:
        study, sweep = self.study, self.study.sweep
        shared = {"lambdas": sweep.lambdas, "similarity_max_shift": study.similarity_max_shift}
        if method == "jadl":
            return shared | {"settings": study.jadl, "restart_up_to": sweep.restart_up_to}
        return shared | {"settings": study.dl}

    def fit_folder(self, method: str) -> str:
        """Name a folder after all that determines its fits, so an earlier config finds its own."""
        source = source_digest(f"jadl_paper.simulation.fit_{method}")
        return f"{method}-{digest(self.fit_settings(method), source)}"

    @property
    def comparable(self) -> list[str]:
        """Name the methods that run under the paper's settings."""
        paper = yaml.safe_load(PRINTED.read_bytes())["settings"]
        study, jadl = self.study, self.study.jadl
        same_data = digest(study.synthetic) == paper["generator"]
        if not (same_data and study.similarity_max_shift == paper["max_shift"]):
            return []
        printed = jadl.max_shift == paper["max_shift"] and not (jadl.positive or jadl.recenter)
        return ["PCA", "DL", *["JADL"] * printed]

    @cached_property
    def datasets(self) -> dict[str, Dataset]:
        return {dataset.name: dataset for dataset in self.study.datasets}

    def analysis(self, recording: str, as_printed: bool = False) -> Analysis:
        settings = self.study.lfp.model_dump(exclude={"source"})
        if recording.startswith("dataset-"):
            own = self.datasets[recording.removeprefix("dataset-")].model_dump(exclude_none=True)
            for section in settings, settings["jadl"]:
                section.update({key: own[key] for key in section if key in own})
        if as_printed:
            settings["jadl"].update(positive=False, recenter=False)
        return Analysis(**settings)

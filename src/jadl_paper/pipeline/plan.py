"""What follows from a validated config: the sets to fit, their settings and their digests."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from ..common.checksum import checksum
from ..config.paper import Dataset, Method, RecordingAnalysis, Synthetic
from ..config.settings import WorkflowConfig
from ..config.variants import combinations, leaves, numbered, varied
from .digests import digest, estimator_digest, source_digest

PRINTED = Path(__file__).parents[1] / "simulation/paper.yaml"


def generator_digest(generator: Synthetic) -> str:
    files = [checksum(Path(atom.file).expanduser()) for atom in generator.atoms if atom.file]
    return digest(generator, files, source_digest("jadl_paper.simulation.generator"))


def _short_names(methods: list[Method]) -> Iterator[str]:
    """Yield a word for each method, for its rule and its folders."""
    seen = set()
    for number, method in enumerate(methods):
        word = "_".join(re.findall("[a-z0-9]+", method.name.partition(" (")[0].lower()))[:40]
        while not word or word in seen:
            word += str(number)
        seen.add(word)
        yield word


@dataclass(frozen=True)
class FitGrid:
    """Every method at every K, λ and seed, under the config or under one variant of it."""

    study: WorkflowConfig

    @cached_property
    def generator(self) -> str:
        return generator_digest(self.study.synthetic)

    @cached_property
    def fits(self) -> dict[str, dict[str, Any]]:
        """Name each method's folder after all that determines its fits, so configs share them."""
        study, found = self.study, {}
        for word, method in zip(_short_names(study.all_methods), study.all_methods, strict=True):
            settings = {
                "method": method,
                "lambdas": study.sweep.lambdas if method.penalty else [],
                "similarity_max_shift": study.similarity_max_shift,
            }
            code = source_digest("jadl_paper.simulation.fit"), estimator_digest(method.estimator)
            found[f"{word}-{digest(settings, code)}"] = settings
        return found

    @cached_property
    def name(self) -> str:
        study = self.study
        return f"grid-{digest(list(self.fits), study.seeds, study.sweep.n_atoms, study.readings)}"

    def path(self, work: Path) -> str:
        return f"{work}/synthetic/{self.generator}/{self.name}.csv"

    def folders(self, work: Path) -> list[tuple[str, Path]]:
        root = work / "synthetic" / self.generator
        return [(fit["method"].name, root / folder) for folder, fit in self.fits.items()]


@dataclass(frozen=True)
class WorkflowPlan:
    study: WorkflowConfig

    @cached_property
    def base(self) -> FitGrid:
        return FitGrid(self.study)

    @cached_property
    def sweeps(self) -> dict[str, dict[float, FitGrid]]:
        given = {k.removeprefix("synthetic."): v for k, v in self.study.sweep.generator.items()}
        return {
            name: {
                value: FitGrid(varied(self.study, {f"synthetic.{name}": value})) for value in values
            }
            for name, values in given.items()
        }

    @cached_property
    def cross(self) -> list[tuple[list[Any], FitGrid]]:
        """Return each combination's values, as its config has read them, and its grid."""
        found = []
        for changes in combinations(self.study):
            read = dict(leaves((variant := varied(self.study, changes)).model_dump()))
            values = [read.get(numbered(key, variant), value) for key, value in changes.items()]
            found.append((values, FitGrid(variant)))
        return found

    @cached_property
    def grids(self) -> dict[tuple[str, str], FitGrid]:
        swept = [grid for sweep in self.sweeps.values() for grid in sweep.values()]
        every = [self.base, *swept, *(grid for _, grid in self.cross)]
        return {(grid.generator, grid.name): grid for grid in every}

    @cached_property
    def generators(self) -> dict[str, Synthetic]:
        return {grid.generator: grid.study.synthetic for grid in self.grids.values()}

    @cached_property
    def fits(self) -> dict[str, dict[str, Any]]:
        return {folder: fit for grid in self.grids.values() for folder, fit in grid.fits.items()}

    @property
    def short_names(self) -> list[str]:
        return list(_short_names(self.study.all_methods))

    @property
    def comparable(self) -> list[str]:
        """Name the methods that run under the paper's settings."""
        paper = yaml.safe_load(PRINTED.read_bytes())["settings"]
        study, jadl = self.study, self.study.jadl
        same_data = digest(study.synthetic) == paper["generator"]
        if not (same_data and study.similarity_max_shift == paper["max_shift"]):
            return []
        printed = jadl.max_shift == paper["max_shift"] and not (jadl.positive or jadl.recenter)
        return ["PCA", *["DL"] * (study.dl.label == "DL"), *["JADL"] * printed]

    @cached_property
    def datasets(self) -> dict[str, Dataset]:
        return {dataset.name: dataset for dataset in self.study.datasets}

    def analysis(self, recording: str, as_printed: bool = False) -> RecordingAnalysis:
        settings = self.study.lfp.model_dump(exclude={"source"})
        if recording.startswith("dataset-"):
            dataset = self.datasets[recording.removeprefix("dataset-")].model_dump(
                exclude_none=True
            )
            for section in settings, settings["jadl"]:
                section.update({key: dataset[key] for key in section if key in dataset})
        if as_printed:
            settings["jadl"].update(positive=False, recenter=False)
        return RecordingAnalysis(**settings)

"""From a validated config to the paths and arguments of the workflow's jobs."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from ..common.files import fit_name
from ..config.settings import Analysis, Dataset, Study, Synthetic
from ..config.validate import varied
from .digests import digest, source_digest, to_json

FIT_MODULES = {"baselines": "simulation.fit_baselines", "jadl": "simulation.fit_jadl"}


def call(function: str, **arguments: Any) -> str:
    """Describe a job. Snakemake reruns it when this text changes, so it names the source too."""
    module, _, name = f"jadl_paper.{function}".rpartition(".")
    source = source_digest(module)
    return to_json({"module": module, "function": name, "arguments": arguments, "source": source})


@dataclass(frozen=True)
class Plan:
    study: Study
    lfp_file: Path | None

    def _in(self, *parts: str) -> str:
        return str(Path(self.study.output_dir).expanduser().joinpath(*parts))

    def work(self, name: str) -> str:
        return self._in("work", name)

    def log(self, name: str) -> str:
        return self._in("work", "logs", f"{name}.log")

    def result(self, name: str) -> str:
        return self._in("results", name)

    def figure(self, name: str) -> str:
        return self._in("figures", name)

    # A folder of fits is named after all that determines its content, so sweeps share fits
    # and an earlier config finds its own again.

    @staticmethod
    def key(generator: Synthetic) -> str:
        return digest(generator, source_digest("jadl_paper.simulation.generator"))

    @cached_property
    def base(self) -> str:
        return self.key(self.study.synthetic)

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
        return {self.key(generator): generator for generator in [self.study.synthetic, *swept]}

    def fit_call(self, kind: str, **arguments: Any) -> str:
        if kind == "jadl":
            arguments["restart_up_to"] = self.study.sweep.restart_up_to
        return call(
            f"{FIT_MODULES[kind]}.fit_set",
            settings=self.study.jadl if kind == "jadl" else self.study.dl,
            lambdas=self.study.sweep.lambdas,
            similarity_max_shift=self.study.similarity_max_shift,
            **arguments,
        )

    def folder(self, kind: str, key: str) -> str:
        return self.work(f"synthetic/{key}/{kind}-{digest(self.fit_call(kind))}")

    def folders(self, key: str) -> list[str]:
        return [self.folder(kind, key) for kind in FIT_MODULES]

    def fits(self, key: str) -> list[str]:
        names = [fit_name(seed, k) for seed in self.study.seeds for k in self.study.sweep.n_atoms]
        return [f"{folder}/{name}" for folder in self.folders(key) for name in names]

    def trial_set(self, key: str, seed: object) -> str:
        return self.work(f"synthetic/{key}/seed{seed}.npz")

    def grid(self, key: str) -> str:
        cells = digest(self.folders(""), self.study.seeds, self.study.sweep.n_atoms)
        return self.work(f"synthetic/{key}/grid-{cells}.csv")

    def grids(self, parameter: str) -> list[tuple[float, str]]:
        return [
            (v, self.grid(self.key(generator))) for v, generator in self.sweeps[parameter].items()
        ]

    @property
    def comparable(self) -> list[str]:
        """Name the methods that run under the paper's settings."""
        paper = yaml.safe_load((Path(__file__).parents[1] / "simulation/paper.yaml").read_bytes())[
            "settings"
        ]
        study, jadl = self.study, self.study.jadl
        same_data = digest(study.synthetic) == paper["generator"]
        if not (same_data and study.similarity_max_shift == paper["max_shift"]):
            return []
        printed = jadl.max_shift == paper["max_shift"] and not (jadl.positive or jadl.recenter)
        return ["PCA", "DL", *["JADL"] * printed]

    @property
    def suffix(self) -> str:
        """Keep what comes from the stand-in recording apart from the real results."""
        return "" if self.lfp_file else "_simulated"

    @cached_property
    def datasets(self) -> dict[str, Dataset]:
        return {dataset.name: dataset for dataset in self.study.datasets}

    def recording(self, name: str, dataset: str | None = None) -> str:
        """Return an intermediate file of the LFP recording or of a user's dataset."""
        owner = f"dataset-{dataset}" if dataset else f"lfp{self.suffix}"
        return self.work(f"recordings/{owner}/{name}")

    def analysis(self, recording: str, as_printed: bool = False) -> Analysis:
        settings = self.study.lfp.model_dump(exclude={"source"})
        if recording.startswith("dataset-"):
            own = self.datasets[recording.removeprefix("dataset-")].model_dump(exclude_none=True)
            for section in settings, settings["jadl"]:
                section.update({key: own[key] for key in section if key in own})
        if as_printed:
            settings["jadl"].update(positive=False, recenter=False)
        return Analysis(**settings)

    @property
    def inputs(self) -> list[str]:
        own = [Path(dataset.path).expanduser() for dataset in self.study.datasets]
        return [str(path) for path in [self.lfp_file, *own] if path]

    @property
    def intermediates(self) -> list[str]:
        """Files that git ignores: asking for them makes a fresh clone recompute everything."""
        names = ["baselines.npz", "jadl.npz"]
        files = [
            self.recording(name, dataset) for dataset in [None, *self.datasets] for name in names
        ]
        files += [self.recording("printed.npz"), self.recording("timing.csv")]
        return files + [self.grid(key) for key in self.generators]

    @property
    def products(self) -> list[str]:
        end = self.suffix
        tables = ["grid.csv", f"timing{end}.csv"]
        tables += [
            f"{t}.{x}" for t in ("table1_similarity", "table2_error") for x in ("csv", "md", "tex")
        ]
        tables += [f"{t}{end}.{x}" for t in ("claims", "lfp_starts") for x in ("csv", "md")]
        tables += [f"sweep_{name}.csv" for name in self.sweeps]
        figures = [
            "fig1_dictionaries",
            "fig2_denoising",
            "ours_against_paper",
            "lambda_sensitivity",
        ]
        lfp = ["fig3_lfp_epochs", "fig4_lfp_dictionaries", "fig5_code_and_timing"]
        figures += [name + end for name in (*lfp, "lfp_closest_start")]
        figures += [f"sweep_{name}" for name in self.sweeps]
        for name in self.datasets:
            figures += [
                f"datasets/{name}/{f}" for f in ("fig3_epochs", "fig4_dictionaries", "fig5_code")
            ]
        drawn = [self.figure(f"{name}.{form}") for name in figures for form in ("pdf", "png")]
        return [*map(self.result, tables), *drawn]

    def remove_leftovers(self) -> list[Path]:
        """Delete the sweeps, datasets and stand-ins that only an earlier run made."""
        record = Path(self.work("products.txt"))
        root = record.parent.parent
        current = {Path(path).relative_to(root).as_posix() for path in self.products}
        earlier = set(record.read_text().splitlines()) if record.exists() else set()
        optional = ("/sweep_", "/datasets/", "_simulated.")
        stale = [
            root / name for name in sorted(earlier - current) if any(o in name for o in optional)
        ]
        for path in stale:
            path.unlink(missing_ok=True)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text("\n".join(sorted(current)))
        return stale

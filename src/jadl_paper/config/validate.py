"""Checks of the config that run before any job, with messages that name key and value."""

import re
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .experiments import GeneratorFit
from .hints import hint, keys_beside, keys_of
from .paper import AtomSettings
from .settings import WorkflowConfig
from .variants import combinations, leaves, numbered, varied

CROSSED_SECTIONS = {"synthetic", "jadl", "dl"}


class ConfigError(ValueError):
    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n  ".join(["The config is not valid:", *dict.fromkeys(problems)]))


def validate(config: Mapping[str, Any], jobs_run_here: bool = True) -> WorkflowConfig:
    """Check the config; with ``jobs_run_here``, also that this environment can run it."""
    try:
        study = WorkflowConfig.model_validate(config)
    except ValidationError as error:
        raise ConfigError(list(_explain(error))) from None
    if problems := [*_unknown_keys(study), *_of_datasets(study)]:
        raise ConfigError(problems)
    for prefix, changes in _variations(study):
        try:
            problems += _conflicts(varied(study, changes), jobs_run_here)
        except ValidationError as error:
            hidden = "synthetic." * (prefix != "sweep.cross.")
            problems += [prefix + text.removeprefix(hidden) for text in _explain(error)]
    if problems:
        raise ConfigError(problems)
    return study


def _explain(error: ValidationError) -> Iterator[str]:
    for item in error.errors():
        key = ".".join(map(str, item["loc"]))
        if item["type"] == "extra_forbidden":
            advice = hint(
                key, keys_beside(WorkflowConfig, item["loc"][:-1]), keys_of(WorkflowConfig)
            )
            yield f"{key} is not a known key. {advice}"
        elif item["type"] == "missing":
            yield f"{key} is missing."
        elif item["type"] == "model_type":
            yield f"{key} is {item['input']!r}, but should be a section of keys."
        elif item["type"] == "value_error" and isinstance(item["input"], dict):
            yield f"{key}: {item['msg'].removeprefix('Value error, ')}."
        else:
            allowed = item["msg"].removeprefix("Value error, ")
            yield f"{key} is {item['input']!r}: {allowed[0].lower()}{allowed[1:]}."


def _variations(study: WorkflowConfig) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each set of changes that a job may be given, after the section that asks for it."""
    yield "", {}
    for name, values in study.sweep.generator.items():
        key = f"synthetic.{name.removeprefix('synthetic.')}"
        yield from (("sweep.generator.", {key: value}) for value in values)
    yield from (("sweep.cross.", changes) for changes in combinations(study))


def _unknown_numbers(study: WorkflowConfig, section: str, keys: Iterable[str]) -> Iterator[str]:
    generator = leaves(study.synthetic.model_dump())
    numbers = [key for key, value in generator if type(value) in (int, float)]
    for key in keys:
        if key not in numbers:
            yield f"{section}.{key} is not a number under `synthetic`. {hint(key, numbers)}"


def checked_generator_fit(study: WorkflowConfig) -> GeneratorFit:
    """Its keys name the paper's atoms, so they are checked only when the fit is asked for."""
    if (fit := study.generator_fit) is None:
        raise ConfigError(["generator_fit is null."])
    if problems := list(_unknown_numbers(study, "generator_fit.ranges", fit.ranges)):
        raise ConfigError(problems)
    return fit


def _unknown_keys(study: WorkflowConfig) -> Iterator[str]:
    swept = (key.removeprefix("synthetic.") for key in study.sweep.generator)
    yield from _unknown_numbers(study, "sweep.generator", swept)
    known = [key for key, _ in leaves(study.model_dump(include=CROSSED_SECTIONS))]
    methods = "|".join(map(str, range(len(study.methods)))) or "(?!)"
    for key in study.sweep.cross:
        if key in known or re.fullmatch(
            rf"methods\.({methods})\.options\.\w+", numbered(key, study)
        ):
            continue
        names = [method.name for method in study.methods]
        if key.partition(".")[0] in ("methods", *names):
            advice = f"The names under `methods` are: {', '.join(names) or 'none'}."
        else:
            advice = hint(key, known)
        yield (
            f"sweep.cross.{key} is not a value under `synthetic`, `jadl` or `dl`, nor of the form "
            f"methods.NAME.options.ARGUMENT. {advice}"
        )


def _missing_file(key: str, name: str) -> Iterator[str]:
    if not (path := Path(name).expanduser()).is_file():
        where = "" if path.is_absolute() else f" in {Path.cwd()}"
        yield f"{key} is {name!r}: there is no such file{where}."


def _of_datasets(study: WorkflowConfig) -> Iterator[str]:
    names = [dataset.name for dataset in study.datasets]
    for i, dataset in enumerate(study.datasets):
        if names.count(dataset.name) > 1:
            yield f"datasets.{i}.name is {dataset.name!r}: should be unique."
        yield from _missing_file(f"datasets.{i}.path", dataset.path)


def _of_atoms(key: str, atoms: list[AtomSettings], duration: float) -> Iterator[str]:
    for i, atom in enumerate(atoms):
        if atom.centre and atom.centre >= duration:
            yield f"{key}.atoms.{i}.centre is {atom.centre}: should be below {duration:g} s."
        if atom.file:
            yield from _missing_file(f"{key}.atoms.{i}.file", atom.file)


def _conflicts(study: WorkflowConfig, jobs_run_here: bool) -> Iterator[str]:
    generator, shift, n_atoms = study.synthetic, study.jadl.max_shift, max(study.sweep.n_atoms)
    duration = generator.n_times / generator.sfreq
    if 2 * round(shift * generator.sfreq) > generator.n_times:
        yield f"jadl.max_shift is {shift}: at most half the trial, {duration / 2:g} s."
    if n_atoms > (rank := min(generator.n_trials, generator.n_times)):
        yield f"sweep.n_atoms holds {n_atoms}: at most {rank}, the number of trials or samples."
    if Path(study.output_dir).expanduser().is_file():
        yield f"output_dir is {study.output_dir!r}: that is a file, and should be a folder."
    if not generator.atoms:
        yield "synthetic.atoms is []: should hold at least one atom."
    yield from _of_atoms("synthetic", generator.atoms, duration)
    for name, scenario in study.comparison.scenarios.items():
        if scenario:
            yield from _of_atoms(f"comparison.scenarios.{name}", scenario.atoms, scenario.duration)

    names = [method.name for method in study.all_methods]
    for i, method in enumerate(study.methods):
        if names.count(method.name) > 1:
            yield f"methods.{i}.name is {method.name!r}: another method has that name."
        if (source := method.estimator.rpartition(":")[0]).endswith(".py"):
            yield from _missing_file(f"The file of methods.{i}.estimator", source)
    if jobs_run_here and study.dl.backend == "spams" and find_spec("spams") is None:
        yield (
            "dl.backend is 'spams', but SPAMS is not installed; it has wheels only for Linux "
            "x86-64, Windows and macOS 15 on arm64. Set dl.backend to 'sklearn'."
        )

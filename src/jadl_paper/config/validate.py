"""Checks of the config that run before any job, with messages that name key and value."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from .settings import Study, Synthetic


class ConfigError(ValueError):
    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n  ".join(["The config is not valid:", *problems]))


def leaves(value: Any, prefix: str = "") -> Iterator[str]:
    """Yield the dotted name of every number in nested mappings and lists."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{prefix}{key}.")
    elif isinstance(value, int | float):
        yield prefix[:-1]


def keys_of(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Yield the dotted name of every key, without the indices of lists."""
    for name, field in model.model_fields.items():
        yield prefix + name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from keys_of(kind, f"{prefix}{name}.")


def varied(synthetic: Synthetic, parameter: str, value: float) -> Synthetic:
    """Return the generator with one parameter, such as ``atoms.1.frequency``, replaced."""
    node: Any
    node = settings = synthetic.model_dump()
    *parents, last = parameter.removeprefix("synthetic.").split(".")
    for key in parents:
        node = node[int(key)] if isinstance(node, list) else node[key]
    node[last] = value
    return Synthetic(**settings)


def validate(config: Mapping[str, Any], jobs_run_here: bool = True) -> Study:
    """Check the config; with ``jobs_run_here``, also that this environment can run it."""
    try:
        study = Study.model_validate(config)
    except ValidationError as error:
        raise ConfigError(_explain(error)) from None
    if problems := list(dict.fromkeys(_conflicts(study, jobs_run_here))):
        raise ConfigError(problems)
    return study


def _nearest(key: str, valid: list[str]) -> str:
    """Prefer a close key of the same section, then the same name in another, then the closest."""
    section, _, name = key.rpartition(".")
    siblings = {k.rpartition(".")[2]: k for k in valid if k.rpartition(".")[0] == section}
    matches = [siblings[match] for match in get_close_matches(name.lower(), siblings)]
    matches += [k for k in valid if k.rpartition(".")[2] == name]
    return (matches or get_close_matches(key, valid, cutoff=0))[0]


def _explain(error: ValidationError, prefix: str = "") -> list[str]:
    problems = []
    for item in error.errors():
        key = prefix + ".".join(map(str, item["loc"]))
        if item["type"] == "extra_forbidden":
            plain = ".".join(part for part in item["loc"] if isinstance(part, str))
            problems.append(
                f"{key} is not a known key. Did you mean {_nearest(plain, list(keys_of(Study)))}?"
            )
        elif item["type"] == "missing":
            problems.append(f"{key} is missing.")
        elif item["type"] == "model_type":
            problems.append(f"{key} is {item['input']!r}, but should be a section of keys.")
        elif item["type"] == "value_error" and len(str(item["input"])) > 200:
            problems.append(f"{key}: {item['msg'].removeprefix('Value error, ')}.")
        else:
            allowed = item["msg"].removeprefix("Value error, ")
            problems.append(f"{key} is {item['input']!r}: {allowed[0].lower()}{allowed[1:]}.")
    return problems


def _conflicts(study: Study, jobs_run_here: bool) -> Iterator[str]:
    generators = [study.synthetic]
    numbers = list(leaves(study.synthetic.model_dump()))
    for parameter, values in study.sweep.generator.items():
        if parameter.removeprefix("synthetic.") not in numbers:
            yield (
                f"sweep.generator.{parameter} is not a number under `synthetic`. "
                f"Did you mean {_nearest(parameter, numbers)}?"
            )
            continue
        for value in values:
            try:
                generators.append(varied(study.synthetic, parameter, value))
            except ValidationError as error:
                yield from _explain(error, "sweep.generator.")

    for generator in generators:
        duration = generator.n_times / generator.sfreq
        shift, size = study.jadl.max_shift, max(study.sweep.n_atoms)
        if 2 * round(shift * generator.sfreq) > generator.n_times:
            yield f"jadl.max_shift is {shift}: at most half the trial, {duration / 2:g} s."
        if size > (rank := min(generator.n_trials, generator.n_times)):
            yield f"sweep.n_atoms holds {size}: at most {rank}, the number of trials or samples."
        for i, centre in enumerate(atom.centre for atom in generator.atoms):
            if centre >= duration:
                yield f"synthetic.atoms.{i}.centre is {centre}: should be below {duration:g} s."

    names = [dataset.name for dataset in study.datasets]
    for i, dataset in enumerate(study.datasets):
        if names.count(dataset.name) > 1:
            yield f"datasets.{i}.name is {dataset.name!r}: should be unique."
        if not (path := Path(dataset.path).expanduser()).is_file():
            where = "" if path.is_absolute() else f" in {Path.cwd()}"
            yield f"datasets.{i}.path is {dataset.path!r}: there is no such file{where}."
    if jobs_run_here and study.dl.backend == "spams" and find_spec("spams") is None:
        yield (
            "dl.backend is 'spams', but SPAMS is not installed; it has wheels only for Linux "
            "x86-64, Windows and macOS 15 on arm64. Set dl.backend to 'sklearn'."
        )

"""The configs that a sweep goes through."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from .layers import overlaid
from .paper import Synthetic
from .settings import WorkflowConfig


def leaves(value: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted name and the value of all that nested mappings and lists hold."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{prefix}{key}.")
    else:
        yield prefix[:-1], value


def numbered(key: str, study: WorkflowConfig) -> str:
    """Replace a method's name, as in ``methods.ICA.options.tol``, by its place in the list."""
    for i, method in enumerate(study.methods):
        if key.startswith(prefix := f"methods.{method.name}.options."):
            return f"methods.{i}.options.{key.removeprefix(prefix)}"
    return key


def varied(study: WorkflowConfig, changes: Mapping[str, Any]) -> WorkflowConfig:
    """Return the config with other values under these dotted keys."""
    layer = {numbered(key, study): value for key, value in changes.items()}
    return WorkflowConfig.model_validate(overlaid(study.model_dump(), layer))


def varied_generator(generator: Synthetic, changes: Mapping[str, Any]) -> Synthetic:
    return Synthetic.model_validate(overlaid(generator.model_dump(), changes))


def combinations(study: WorkflowConfig) -> list[dict[str, Any]]:
    """Return the changes of each cell of ``sweep.cross``."""
    cross = study.sweep.cross
    return [dict(zip(cross, values, strict=True)) for values in product(*cross.values()) if values]

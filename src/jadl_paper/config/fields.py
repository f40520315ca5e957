"""The types of the config's values."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

T = TypeVar("T")


def dotted(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value of nested sections, after its dotted key. A list is one value."""
    for key, value in section.items():
        if isinstance(value, dict):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _number(value: Any) -> Any:
    """Read text such as ``1e-3``, which YAML leaves as it is, and refuse ``true`` for 1."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            pass
    return value


def _expanded(path: Any) -> Any:
    """Replace ``$NAME`` and ``${NAME}`` as a shell would."""
    if not isinstance(path, str):
        return path
    unset = re.search(r"\$\{?([A-Za-z_]\w*)", expanded := os.path.expandvars(path))
    if unset and not os.path.exists(expanded):
        raise ValueError(f"the environment variable {unset[1]} is not set")
    return expanded


def _with_numbers(value: Any) -> Any:
    """Where no type is declared, text that spells a number is that number."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_numbers, value))
    if isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value):
        return int(value) if value.lstrip("+-").isdigit() else float(value)
    return value


def _single(value: Any) -> Any:
    if isinstance(value, dict | list):
        raise ValueError("should be a number, a word, true, false or null")
    return value


def _distinct(values: list[T]) -> list[T]:
    if len(set(values)) < len(values):
        raise ValueError("should not repeat a value")
    return values


def _odd(value: int) -> int:
    if value % 2 == 0:
        raise ValueError("should be odd")
    return value


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Natural = Annotated[int, Field(ge=0, lt=2**32), BeforeValidator(_number)]
Location = Annotated[str, BeforeValidator(_expanded)]
Untyped = Annotated[Any, BeforeValidator(_with_numbers)]
Scalar = Annotated[Untyped, AfterValidator(_single)]
Odd = Annotated[Count, AfterValidator(_odd)]
Share = Annotated[Positive, Field(le=1)]
Distinct = Annotated[list[T], AfterValidator(_distinct)]
Listed = Annotated[
    list[T],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    AfterValidator(_distinct),
]
Sorted = Annotated[Listed[T], AfterValidator(sorted)]
FileName = Annotated[str, Field(pattern="^[A-Za-z0-9][A-Za-z0-9_.-]*$")]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

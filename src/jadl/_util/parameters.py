"""The values that an estimator's parameters may take."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np


class ParameterError(ValueError, TypeError):
    """A parameter has a value or a type that it may not have."""


class Allowed(NamedTuple):
    description: str
    accepts: Callable[[Any], bool]


def integer(least: float = -math.inf) -> Allowed:
    bound = f" of at least {least}" if math.isfinite(least) else ""
    return Allowed(f"an integer{bound}", lambda v: isinstance(v, Integral) and int(v) >= least)


def one_of(*words: str) -> Allowed:
    return Allowed(", ".join(map(repr, words)), lambda v: isinstance(v, str) and v in words)


def instance(kind: type) -> Allowed:
    return Allowed(f"a {kind.__name__}", lambda v: isinstance(v, kind))


def list_of(item: Allowed) -> Allowed:
    return Allowed(
        f"a list, each item being {item.description}",
        lambda v: isinstance(v, list | tuple) and all(map(item.accepts, v)),
    )


NONE = Allowed("None", lambda v: v is None)
BOOLEAN = Allowed("True or False", lambda v: isinstance(v, bool | np.bool_))
NON_NEGATIVE = Allowed(
    "a number of at least 0", lambda v: isinstance(v, Real) and 0 <= float(v) < math.inf
)
POSITIVE = Allowed("a number above 0", lambda v: NON_NEGATIVE.accepts(v) and v > 0)
SEED = Allowed("a seed below 2**32", lambda v: integer(0).accepts(v) and v < 2**32)
ARRAY = Allowed(
    "an array", lambda v: not np.isscalar(v) and (hasattr(v, "__len__") or hasattr(v, "__array__"))
)


def check_parameters(owner: str, values: Mapping[str, Any], allowed: Mapping[str, Any]) -> None:
    for name, options in allowed.items():
        if not any(option.accepts(values[name]) for option in options):
            choices = ", or ".join(option.description for option in options)
            raise ParameterError(
                f"The {name!r} parameter of {owner} must be {choices}. Got {values[name]!r}."
            )

"""Recognising a time axis, and reading the rate from it."""

import re

import numpy as np

from .._util.types import Floats
from ._options import InputError, Options

# Times rounded for a table may be off by this share of a step.
ROUNDING = 0.3
# Read as seconds, a slower axis is more probably in milliseconds.
SLOWEST_RATE = 10.5
TIME_NAME = re.compile(
    r"(t|times?|time_?vec(tor)?|m?s|m?secs?|seconds)([\W_]+(m?s|m?sec|seconds)\W*)?", re.I
)


def is_time_name(name: str) -> bool:
    return TIME_NAME.fullmatch(name) is not None


def is_even(values: Floats) -> bool:
    """Tell whether values rise in equal steps."""
    if len(values) < 3 or not np.isfinite(values).all() or values[-1] <= values[0]:
        return False
    line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    exact = len(values) < 8  # a few values of data can rise almost evenly by chance
    return bool(np.abs(values - line).max() <= step * (1e-6 if exact else ROUNDING))


def is_counter(values: Floats) -> bool:
    return len(values) > 1 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def per_second(step: float, name: str, options: Options) -> float:
    """Return how many units of a time axis make a second."""
    unit = options.time_unit
    if unit is None and (named := re.search(r"(?<![a-z])(m?s)(ecs?|econds)?\W*$", name, re.I)):
        unit = named[1].lower()
    if unit is None and options.sfreq:
        unit = "ms" if np.isclose(1000 / step, options.sfreq, rtol=0.01) else "s"
    if unit is None and 1 / step < SLOWEST_RATE:
        raise InputError(
            f"the time axis has steps of {step:g}, which may be seconds or milliseconds. "
            "Say which with --time-unit s or --time-unit ms."
        )
    return 1000.0 if unit == "ms" else 1.0


def read_axis(values: Floats, name: str, options: Options) -> tuple[float, float]:
    """Return the rate in Hz and the first time in seconds."""
    if not is_even(values):
        raise InputError(f"the time axis {name!r} does not rise in equal steps.")
    line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    factor = per_second(float(step), name, options)
    rate = float(factor / step)
    # Take a whole rate if the rounding of the times allows it.
    slack = 2 * np.abs(values - line).max() / (values[-1] - values[0]) + 1e-7
    return float(round(rate)) if abs(round(rate) / rate - 1) <= slack else rate, float(
        values[0] / factor
    )

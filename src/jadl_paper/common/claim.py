"""Statements that a measurement confirms or refutes."""

import math
import operator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .files import markdown, write_table, write_text

RELATIONS = {
    ">": operator.gt,
    "≥": operator.ge,
    "<": operator.lt,
    "≤": operator.le,
    "=": operator.eq,
}


class Claim(NamedTuple):
    claim: str
    measured: float
    criterion: str
    holds: bool


def check(claim: str, measure: str, value: float, relation: str, bound: float) -> Claim:
    """Judge a claim. One that the settings leave unmeasured (NaN) does not hold."""
    criterion = f"{measure} {relation} {bound:g}"
    if math.isnan(value):
        criterion += " (not measurable in this run)"
    return Claim(claim, round(float(value), 3), criterion, bool(RELATIONS[relation](value, bound)))


def within(claim: str, measure: str, value: float, low: float, high: float) -> Claim:
    return Claim(
        claim, round(float(value), 3), f"{low:g} ≤ {measure} ≤ {high:g}", bool(low <= value <= high)
    )


def as_markdown(claims: list[Claim]) -> str:
    rows = [
        [c.claim, f"{c.measured:g}", c.criterion, "yes" if c.holds else "**no**"] for c in claims
    ]
    return markdown([["Claim", "Measured", "Criterion", "Holds"], *rows])


def write_checks(claims: list[Claim], csv: Path, md: Path) -> None:
    write_table(csv, pd.DataFrame(claims))
    write_text(md, as_markdown(claims))

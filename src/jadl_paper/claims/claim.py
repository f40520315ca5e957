"""A row of claims.csv."""

import math
import operator
from typing import NamedTuple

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

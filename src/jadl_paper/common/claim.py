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
VERDICTS = {True: "yes", False: "**no**", None: "not applicable"}


class Claim(NamedTuple):
    claim: str
    measured: float
    criterion: str
    holds: bool | None  # None if the config cannot test the claim


def check(
    claim: str, measure: str, value: float, relation: str, bound: float, applies: bool = True
) -> Claim:
    """Judge a claim. If it applies and its result is missing (NaN), it does not hold."""
    criterion = f"{measure} {relation} {bound:g}"
    if not applies:
        return Claim(claim, math.nan, criterion, None)
    return Claim(claim, round(float(value), 3), criterion, bool(RELATIONS[relation](value, bound)))


def within(claim: str, measure: str, value: float, low: float, high: float) -> Claim:
    return Claim(
        claim, round(float(value), 3), f"{low:g} ≤ {measure} ≤ {high:g}", bool(low <= value <= high)
    )


def as_markdown(claims: list[Claim]) -> str:
    rows = [
        [
            c.claim,
            "" if math.isnan(c.measured) else f"{c.measured:g}",
            c.criterion,
            VERDICTS[c.holds],
        ]
        for c in claims
    ]
    return markdown([["Claim", "Measured", "Criterion", "Holds"], *rows])


def read_claims(csv: Path) -> list[Claim]:
    rows = pd.read_csv(csv)[list(Claim._fields)].itertuples(index=False)
    return [
        Claim(*row)._replace(holds=None if pd.isna(row.holds) else bool(row.holds)) for row in rows
    ]


def tally(claims: list[Claim], what: str) -> str:
    verdicts = [claim.holds for claim in claims if claim.holds is not None]
    others = len(claims) - len(verdicts)
    untested = f", and {others} more {'is' if others == 1 else 'are'} {VERDICTS[None]}"
    return f"{sum(verdicts)} of {len(verdicts)} {what} hold{untested * bool(others)}"


def write_checks(claims: list[Claim], csv: Path, md: Path) -> None:
    write_table(csv, pd.DataFrame(claims))
    write_text(md, as_markdown(claims))

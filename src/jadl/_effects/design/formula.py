"""What ``by`` asks for: columns, and interactions such as ``group*load``."""

from collections.abc import Container, Sequence
from typing import Any


def factors_in(text: str, known: Container[str]) -> list[str]:
    """Return the columns that one entry names. A column that is really named so wins."""
    if text in known:
        return [text]
    parts = [part if part in known else part.strip() for part in text.split("*")]
    if len(parts) == 1 and all(part in known for part in text.split(":")):
        parts = text.split(":")
    return list(dict.fromkeys(parts))


def columns_in(by: Sequence[str], known: Container[str]) -> list[str]:
    return list(dict.fromkeys(name for text in by for name in factors_in(text, known)))


def expanded(by: Sequence[str], known: Container[str]) -> list[list[str]]:
    """Return each column alone, and then each interaction with all that it contains."""
    columns, entries = columns_in(by, known), [factors_in(text, known) for text in by]
    if all(len(entry) == 1 for entry in entries):
        return [[name] for name in columns]
    from formulaic import Formula

    # The user's names are any text, so the formula has stand-ins.
    names = {f"x{i}": name for i, name in enumerate(columns)}
    formula = "+".join("*".join(f"x{columns.index(n)}" for n in entry) for entry in entries)
    terms: Any = Formula(f"0+{formula}")
    return [[names[factor.expr] for factor in term.factors] for term in terms]

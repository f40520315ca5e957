"""What ``by`` asks for: columns, interactions such as ``group*load``, and ``C(code)``."""

import re
from collections.abc import Container, Sequence
from typing import Any

AS_FACTOR = re.compile(r"C\((.+)\)")


def _parts(text: str, known: Container[str]) -> list[tuple[str, bool]]:
    """Return each column of an entry, and whether it is in C(). One really named so wins."""

    def read(part: str) -> tuple[str, bool]:
        part = part if part in known else part.strip()
        inner = None if part in known else AS_FACTOR.fullmatch(part)
        return (
            (inner[1] if inner[1] in known else inner[1].strip(), True) if inner else (part, False)
        )

    parts = [read(part) for part in ([text] if text in known else text.split("*"))]
    if len(parts) == 1 and text not in known:
        crossed = list(map(read, text.split(":")))
        return crossed if all(name in known for name, _ in crossed) else parts
    return parts


def factors_in(text: str, known: Container[str]) -> list[str]:
    """Return the columns that one entry names."""
    return list(dict.fromkeys(name for name, _ in _parts(text, known)))


def categorical_in(by: Sequence[str], known: Container[str]) -> set[str]:
    return {name for text in by for name, is_factor in _parts(text, known) if is_factor}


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

"""From the rows of a table to a rectangle of cells and their numbers."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import charset_normalizer
import numpy as np

from .._util.types import Bools, Floats
from ._options import InputError

HEADER_ROWS = 12  # at most, with titles
# A table has too few words to tell more code pages apart. Digits are the same in all of them.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
NUMERAL = re.compile(r"[-+]?[\d.,]*\d[.,]?([eE][-+]?\d+)?")
COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error, as #DIV/0!
UNIT = re.compile(
    r"[\[(]?([munµμ]?V|[fp]?T(/c?m)?|m?s(ec)?|microvolts?|Hz|a\.?u\.?|%|-|units?:?)[\])]?", re.I
)
PLAIN = str.maketrans({"\u2212": "-", "\u00a0": None, "\u202f": None, "\u2009": None})


@dataclass(frozen=True)
class Cells:
    text: np.ndarray  # of str objects
    numbers: Floats  # NaN for words and for missing values
    is_word: Bools
    lines: list[int]  # each row's line in the file, from 1
    units: list[str]  # of each column, from a row of units; else empty

    def without_rows(self, unwanted: list[int]) -> "Cells":
        kept = np.delete(np.arange(len(self.lines)), unwanted)
        arrays = self.text[kept], self.numbers[kept], self.is_word[kept]
        return Cells(*arrays, [self.lines[i] for i in kept], self.units)


def read_text(path: Path) -> str:
    if (text := charset_normalizer.from_path(path, cp_isolation=ENCODINGS).best()) is None:
        raise InputError("this is a binary file, not a table of text.")
    return str(text)


def text_rows(text: str) -> dict[int, list[str]]:
    lines = [
        line for line in text.splitlines() if line.strip() and not line.startswith("#")
    ] or text.splitlines()
    sample = [re.sub(r'"[^"]*"', "", line) for line in lines[-20:]]
    delimiter = next((d for d in "\t;|," if 2 * sum(d in s for s in sample) > len(sample)), " ")
    if delimiter == "," and all(re.search(r"\d,\d+ +-?\d+,\d", line) for line in sample[-3:]):
        delimiter = " "
    filled = {line: row for line, row in _split(text, delimiter) if any(row)}
    # numpy.savetxt writes the header as a comment, so comments above the data may be headers.
    data_from = next((line for line, row in filled.items() if not COMMENT.match(row[0])), 0)
    # Below them, a row as wide as the data is data, whose label happens to begin with #.
    width = Counter(map(len, filled.values())).most_common(1)[0][0] if filled else 0
    return {
        line: [row[0].lstrip("# ") if line < data_from else row[0], *row[1:]]
        for line, row in filled.items()
        if line < data_from or not COMMENT.match(row[0]) or len(row) >= max(width, 3)
    }


def _split(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Return each row's cells, with the number of its last line."""
    # The added blank line is an empty row, unless a quotation mark has swallowed it.
    stream = io.StringIO(text + "\n\n", newline=None)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    if rows[-1][1]:
        line = rows[-2][0] + 1 if len(rows) > 1 else 1
        raise InputError(f"row {line} opens a quotation mark that is never closed.")
    return rows


def _decimal_mark(numerals: list[str]) -> str:
    marked = {mark: [cell for cell in numerals if mark in cell] for mark in ",."}
    if not marked[","]:
        return "."
    # A cell such as 0,5 or 1.234,5 settles it; 1,234 does not.
    settled = [
        mark
        for mark, cells in marked.items()
        if any(
            c.rfind(mark) == max(map(c.rfind, ",.")) and not GROUPED[mark].fullmatch(c)
            for c in cells
        )
    ]
    if len(settled) != 1:
        raise InputError(
            f"in {marked[','][0]!r} the comma may be a decimal mark or group thousands. "
            "Say which with --decimal comma or --decimal point."
        )
    return settled[0]


def _number(cell: str, mark: str) -> float | None:
    """Return NaN for a missing value and None for a word."""
    if cell.lower() in MISSING:
        return np.nan
    whole, found, fraction = cell.partition(mark)
    group = "." if mark == "," else ","
    if group in whole and not GROUPED[group].fullmatch(whole):
        return None
    try:
        return (
            None if "_" in cell else float(whole.replace(group, "") + "." * len(found) + fraction)
        )
    except ValueError:
        return None


def _pop_units(rows: dict[int, list[str]]) -> list[str]:
    """Take out a row of units, which follows the header."""
    for above, line in pairwise(list(rows)[:HEADER_ROWS]):
        cells = [cell for cell in rows[line] if cell]
        named = sum(map(bool, rows[above])) > max(len(rows[line]) // 2, 1)
        if named and all(UNIT.fullmatch(cell) for cell in cells):
            return [cell.strip("[]()") for cell in rows.pop(line)]
    return []


def read_cells(rows: dict[int, list[str]], decimal: str | None) -> Cells:
    """Return the table without title lines, blank lines and empty margins."""
    units = _pop_units(rows)
    plain = {line: [cell.translate(PLAIN) for cell in row] for line, row in rows.items()}
    numerals = {line: [c for c in row if NUMERAL.fullmatch(c)] for line, row in plain.items()}
    most = max(map(len, numerals.values()), default=0)
    if most < 2:
        raise InputError("there is no table of numbers with at least two columns.")
    body = [line for line in rows if 2 * len(numerals[line]) > most]
    width = Counter(len(rows[line]) for line in body).most_common(1)[0][0]

    def is_title(line: int) -> bool:
        words = [cell for cell in rows[line] if cell.lower() not in MISSING | {"nan"}]
        short = sum(map(bool, rows[line])) <= max(width // 2, 1)
        return line < body[0] and short and (len(words) > len(numerals[line]))

    lines = [line for line in rows if not is_title(line)]
    for line in lines:
        row = rows[line]
        if line < body[0] and len(row) == width - 1:
            row.insert(0, "")  # R leaves out the corner above the row names
        if len(row) < width - (not any(rows[other][-1] for other in body[:50])) or any(row[width:]):
            raise InputError(
                f"row {line} has {len(row)} values, the others have {width}. "
                "Trials must be equally long; fill short ones with NaN."
            )
    text = np.array([[*rows[line], ""][:width] for line in lines], dtype=object)
    filled = np.flatnonzero((text != "").any(axis=0))
    inside = slice(filled[0], filled[-1] + 1)
    text, units = text[:, inside], [*units, *[""] * width][inside]

    marks = {"comma": ",", "point": "."}
    mark = (
        marks[decimal]
        if decimal
        else _decimal_mark([c for n in body[1:] or body for c in numerals[n]])
    )

    def parse(cell: str) -> float | None:
        value = _number(cell.translate(PLAIN), mark)
        # Above decimal commas, column titles often keep their points.
        return _number(cell, ".") if value is None and mark == "," else value

    parsed = [[parse(cell) for cell in row] for row in text]
    is_word = np.array([[value is None for value in row] for row in parsed])
    return Cells(text, np.array(parsed, dtype=float), is_word, lines, units)

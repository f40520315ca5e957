"""From the bytes of a CSV or TSV file to a rectangle of cells and their numbers."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._util.types import Bools, Floats
from ._options import InputError

MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
NUMERAL = re.compile(r"[-+]?[\d.,]*\d[.,]?([eE][-+]?\d+)?")
COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error, as #DIV/0!
PLAIN = str.maketrans({"\u2212": "-", "\u00a0": None, "\u202f": None, "\u2009": None})


@dataclass(frozen=True)
class Cells:
    text: np.ndarray  # of str objects
    numbers: Floats  # NaN for words and for missing values
    is_word: Bools
    lines: list[int]  # each row's line in the file, from 1


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    for encoding, high_bytes in ("utf-16-le", content[1:200:2]), ("utf-16-be", content[0:200:2]):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return content.decode(encoding)
    if b"\0" in content:
        raise InputError("this is a binary file, not a table of text.")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # The code page is unknown, but digits are the same in all of them.
        return content.decode("cp1252", errors="replace")


def _rows(text: str) -> dict[int, list[str]]:
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    sample = [re.sub(r'"[^"]*"', "", line) for line in lines[-20:]]
    delimiter = next((d for d in "\t;|," if 2 * sum(d in s for s in sample) > len(sample)), " ")
    if delimiter == "," and all(re.search(r"\d,\d+ +-?\d+,\d", line) for line in sample[-3:]):
        delimiter = " "
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    filled = {line: row for line, row in rows if any(row)}
    # numpy.savetxt writes the header as a comment, so comments above the data may be headers.
    data_from = next((line for line, row in filled.items() if not COMMENT.match(row[0])), 0)
    return {
        line: [row[0].lstrip("# ") if line < data_from else row[0], *row[1:]]
        for line, row in filled.items()
        if line < data_from or not COMMENT.match(row[0])
    }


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


def read_cells(content: bytes, decimal: str | None) -> Cells:
    """Return the table without title lines, blank lines and empty margins."""
    rows = _rows(decode(content))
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
    text = text[:, filled[0] : filled[-1] + 1]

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
    return Cells(text, np.array(parsed, dtype=float), is_word, lines)

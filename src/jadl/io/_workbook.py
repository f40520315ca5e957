"""The rows of an Excel workbook, as text."""

from pathlib import Path
from typing import Any

from .._util.checks import listing
from ._integrity import check_zip
from ._limits import MAX_TEXT_BYTES, check_size
from ._options import InputError

MARKUP = 4  # times the bytes of the same table as text


def _rows(sheet: Any) -> dict[int, list[str]]:
    sheet.reset_dimensions()  # some programs write wrong ones
    rows = {}
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if any(row := ["" if value is None else str(value).strip() for value in values]):
            rows[line] = row
    width = max(map(len, rows.values()), default=0)
    check_size(len(rows) * width, MAX_TEXT_BYTES)
    return {line: row + [""] * (width - len(row)) for line, row in rows.items()}


def workbook_rows(path: Path, name: str | None, narrowest: int = 4) -> dict[int, list[str]]:
    """Return the named sheet, or the only one with a table. Formulas give their stored values."""
    import openpyxl

    check_size(check_zip(path), MARKUP * MAX_TEXT_BYTES)
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        if name is not None and name not in book.sheetnames:
            raise InputError(
                f"there is no sheet {name!r}. Choose --variable from {listing(book.sheetnames)}."
            )
        sheets = {s.title: _rows(s) for s in book.worksheets if name in (None, s.title)}
    tables = {
        title: rows
        for title, rows in sheets.items()
        if sum(sum(map(bool, r)) >= narrowest for r in rows.values()) > 1
    }
    if len(tables) > 1:
        raise InputError(
            f"several sheets could hold the trials: {listing(tables)}. Choose one with --variable."
        )
    return next(iter(tables.values()), {})

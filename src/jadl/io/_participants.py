"""A table with a row for each subject or recording, such as BIDS's participants.tsv."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ._cells import MISSING, decode, text_rows
from ._options import InputError
from ._workbook import workbook_rows

RECORDING, SUBJECT = (
    ("recording", "file"),
    ("participant_id", "subject", "participant", "subject_id"),
)
DECIMAL = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def beside(paths: Sequence[Path]) -> Path | None:
    """Return the participants.tsv of the first file's folder, or of its BIDS data set."""
    for folder in paths[0].absolute().parents[:4] if paths else ():
        if (table := folder / "participants.tsv").is_file():
            return table
        if not re.fullmatch(r"i?eeg|meg|(sub|ses)-.+", folder.name):
            break
    return None


def _key(column: object) -> str:
    return re.sub(r"[ -]", "_", str(column).casefold())


def _typed(cells: pd.Series) -> pd.Series:
    cells = cells.mask(cells.str.lower().isin(MISSING | {"nan"}))
    if all(DECIMAL.fullmatch(cell) for cell in cells.dropna()):
        return pd.to_numeric(cells.astype(object).map(lambda c: c.replace(",", "."), "ignore"))
    return cells


def _read(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError("there is no such file.")
    is_book = path.suffix.lower() == ".xlsx"
    rows = workbook_rows(path, None, 1) if is_book else text_rows(decode(path.read_bytes()))
    keys = set(RECORDING + SUBJECT)
    first = next((n for n, row in rows.items() if keys & set(map(_key, row))), None)
    if first is None:
        return pd.DataFrame()
    header, body = rows[first], {line: row for line, row in rows.items() if line > first}
    for line, row in body.items():
        if any(row[len(header) :]):
            raise InputError(f"row {line} has {len(row)} values, the header has {len(header)}.")
    cells = [(row + [""] * len(header))[: len(header)] for row in body.values()]
    table = pd.DataFrame(cells, columns=header, dtype=object).drop(columns="", errors="ignore")
    if table.columns.has_duplicates:
        raise InputError(
            f"two columns are called {table.columns[table.columns.duplicated()][0]!r}."
        )
    table = table[(table[[c for c in table if _key(c) in keys]] != "").any(axis=1)]  # as of units
    return table.apply(lambda cells: cells if _key(cells.name) in keys else _typed(cells))


def _label(subject: object) -> str:
    """Return what stays of sub-01 and of 01 when a spreadsheet has made it 1."""
    return re.sub(r"^(sub-)?0*(?=.)", "", str(subject).casefold())


class Participants:
    def __init__(self, given: Any) -> None:
        self.name = "The table of participants" if isinstance(given, pd.DataFrame) else str(given)
        try:
            self.table = given if isinstance(given, pd.DataFrame) else _read(Path(given))
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error
        columns = {_key(column): column for column in self.table}
        self.recording, self.subject = (
            next((columns[name] for name in names if name in columns), None)
            for names in (RECORDING, SUBJECT)
        )
        if self.recording is None and self.subject is None:
            raise InputError(
                f"{self.name}: it needs a column participant_id, subject or recording."
            )

    def check(self, column: str) -> None:
        """Refuse a column of numbers with a stray word, since each number would become a level."""
        cells = (
            {str(cell) for cell in self.table[column].dropna()} if column in self.table else set()
        )
        words = sorted(cell for cell in cells if not DECIMAL.fullmatch(cell))
        if words and len(cells) > 2 * len(words):
            raise InputError(f"{self.name}: the column {column!r} has {words[0]!r} among numbers.")

    def row(self, names: Sequence[str], subject: str) -> tuple[str, dict[str, Any]]:
        """Return a recording's subject and its other columns, which are none without a row."""
        table = self.table
        if self.recording is not None:
            rows = table[table[self.recording].astype(str).isin(names)]
        else:
            rows = table[table[self.subject].astype(str) == subject]
            if rows.empty:
                rows = table[table[self.subject].map(_label) == _label(subject)]
        if len(rows := rows.drop_duplicates()) > 1:
            raise InputError(f"{self.name}: it has {len(rows)} different rows for {names[0]}.")
        if rows.empty:
            return subject, {}
        values = rows.to_dict("records")[0]
        if values.pop(self.recording, None) is not None and pd.notna(values.get(self.subject)):
            subject = str(values[self.subject]) or subject
        values.pop(self.subject, None)
        return subject, {str(column): value for column, value in values.items()}

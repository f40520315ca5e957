"""A table with a row for each subject or recording, such as BIDS's participants.tsv."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._effects.design.coding import BLANKS
from .._util.paths import absolute
from ._cells import MISSING, read_text, text_rows
from ._collection import BIDS_FOLDER
from ._options import InputError
from ._workbook import workbook_rows

RECORDING, SUBJECT = (
    ("recording", "file"),
    ("participant_id", "subject", "participant", "subject_id"),
)
DECIMAL = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def beside(path: Path) -> Path | None:
    """Return the participants.tsv of a file's folder, or of its BIDS data set."""
    for folder in absolute(path).parents[:4]:
        if (table := folder / "participants.tsv").is_file():
            return table
        if not BIDS_FOLDER.fullmatch(folder.name):
            break
    return None


def _key(column: object) -> str:
    return re.sub(r"[ -]", "_", str(column).casefold())


def _typed(cells: pd.Series) -> pd.Series:
    """Among words, "none" and "null" are levels, as of a drug or a genotype."""
    numbers = cells.mask(cells.str.lower().isin(MISSING | BLANKS))
    if numbers.notna().any() and all(DECIMAL.fullmatch(cell) for cell in numbers.dropna()):
        return pd.to_numeric(numbers.astype(object).map(lambda c: c.replace(",", "."), "ignore"))
    return cells.mask(cells.str.lower().isin(BLANKS))


def _read(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError("there is no such file.")
    is_book = path.suffix.lower() == ".xlsx"
    rows = workbook_rows(path, None, 1) if is_book else text_rows(read_text(path))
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


def subject_key(subject: object) -> str:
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

    @property
    def keys(self) -> pd.Series:
        """What each row is for: a recording, or else a subject."""
        column = self.subject if self.recording is None else self.recording
        return self.table[column].astype(str).str.strip().reset_index(drop=True)

    def leading(self, name: str) -> str:
        """Return the longest subject of the table with which a file's name begins, or ""."""
        subjects = [] if self.recording is not None else list(self.keys)
        subjects += [f"sub-{subject}" for subject in subjects]
        return max(
            (s for s in subjects if re.match(rf"{re.escape(s)}([\W_]|$)", name)),
            key=len,
            default="",
        )

    def rows(self, names: Sequence[str], subject: str) -> list[int]:
        """Return the numbers of a recording's."""
        if self.recording is not None:
            found = self.keys.isin(names)
        elif not (found := self.keys == subject).any():
            found = self.keys.map(subject_key) == subject_key(subject)
        if (count := len(self.table[found.to_numpy()].drop_duplicates())) > 1:
            raise InputError(f"{self.name}: it has {count} different rows for {names[0]}.")
        return list(found.index[found])

    def row(self, number: int) -> tuple[str, dict[str, Any]]:
        """Return the subject whose recording it is, if the table says so, and the other columns."""
        values = self.table.iloc[[number]].to_dict("records")[0]
        is_stated = values.pop(self.recording, None) is not None
        subject = values.pop(self.subject, None)
        stated = str(subject) if is_stated and pd.notna(subject) else ""
        return stated, {str(column): value for column, value in values.items()}

"""The body of a table, as named columns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._util.types import Bools, Floats
from ._cells import Cells
from ._options import InputError
from ._time_axis import is_counter


@dataclass(frozen=True)
class Columns:
    names: list[str]  # empty strings without a header
    units: list[str]
    text: np.ndarray
    numbers: Floats
    is_word: Bools
    lines: list[int]

    @classmethod
    def below(cls, cells: Cells, n_headers: int) -> "Columns":
        if n_headers >= len(cells.lines):
            raise InputError("the table has a header but no data.")
        names = list(cells.text[n_headers - 1]) if n_headers else [""] * cells.text.shape[1]
        body = slice(n_headers, None)
        return cls(
            names,
            cells.units,
            cells.text[body],
            cells.numbers[body],
            cells.is_word[body],
            cells.lines[body],
        )

    def find(self, matches: Callable[[str], object]) -> int | None:
        return next((c for c, name in enumerate(self.names) if matches(name)), None)

    def titled(self, column: int) -> str:
        return f"{self.names[column]} {self.units[column]}".strip()

    def is_text(self, column: int) -> bool:
        return bool(self.is_word[:, column].mean() > 0.5)

    def is_index(self, column: int) -> bool:
        return self.names[column].lower() in ("", "unnamed: 0", "index") and is_counter(
            self.numbers[:, column]
        )

    def samples(self, columns: list[int]) -> Floats:
        if (words := self.is_word[:, columns]).any():
            row, column = np.argwhere(words)[0]
            cell = self.text[row, columns[column]][:40]
            raise InputError(f"row {self.lines[row]} holds {cell!r} where a number should be.")
        return self.numbers[:, columns]

    def metadata(self, columns: list[int]) -> pd.DataFrame:
        found = {}
        for c in (c for c in columns if self.names[c] or not is_counter(self.numbers[:, c])):
            name = self.names[c] or "label"
            values = self.text[:, c] if self.is_word[:, c].any() else self.numbers[:, c]
            found[f"{name}_{c}" if name in found else name] = values
        return pd.DataFrame(found, range(len(self.text))).convert_dtypes()

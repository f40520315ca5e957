"""Intermediate and final files, all written atomically."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path of the same name, which is moved into place if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
        yield Path(folder, path.name)
        Path(folder, path.name).replace(path)


def fit_name(seed: object, n_atoms: object) -> str:
    return f"seed{seed}_K{n_atoms}.npz"


def write_arrays(path: Path, **arrays: Any) -> None:
    with atomic(path) as temporary:
        np.savez(temporary, **arrays)


def read_arrays(path: Path) -> dict[str, Any]:
    with np.load(path) as archive:
        return {name: array if array.ndim else array.item() for name, array in archive.items()}


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_table(path: Path, table: "DataFrame") -> None:
    write_text(path, table.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def read_table(path: Path) -> "DataFrame":
    """Only an empty cell is missing, so a method may be called NA, or 7."""
    import pandas as pd

    return pd.read_csv(path, dtype={"method": str}, keep_default_na=False, na_values=[""])


def markdown(rows: list[list[str]]) -> str:
    """Format rows, the first of which is the header."""
    header, *body = ([cell.replace("|", r"\|") for cell in row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))

"""A document of plain values and arrays, as an ``.npz`` file with a JSON header."""

import json
import os
from typing import Any

import numpy as np

from ..._util.atomic import atomic

Document = dict[str, Any]


def write_archive(path: str | os.PathLike[str], version: int, document: Document) -> None:
    arrays: dict[str, Any] = {}

    def reference(value: Any) -> Any:
        array = np.asarray(value)
        if array.dtype == object:
            raise TypeError(f"A {type(value).__name__} cannot be stored in a model's file.")
        if isinstance(value, np.generic):
            return value.item()
        arrays[name := f"array_{len(arrays)}"] = array
        return {"$array": name}

    header = json.dumps(document, default=reference)
    with atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, format_version=version, header=header, **arrays)


def read_archive(path: str | os.PathLike[str]) -> tuple[int, Document]:
    """Return the format's version and the document."""
    with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:

        def resolved(value: Document) -> Any:
            return archive[value["$array"]] if value.keys() == {"$array"} else value

        document = json.loads(str(archive["header"]), object_hook=resolved)
        return int(archive["format_version"]), document

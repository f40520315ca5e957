"""Digests of settings and of source code, which decide what a run recomputes."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path

from pydantic_core import to_jsonable_python

SOURCE_ROOT = Path(__file__).parents[2]
# Packages whose version can change a result, by the name under which they are imported.
LIBRARIES = {"sklearn": "scikit-learn", "spams": "spams-bin"} | {
    name: name for name in ("matplotlib", "mne", "numba", "numpy", "pandas", "scipy")
}


def to_json(value: object) -> str:
    return json.dumps(to_jsonable_python(value), sort_keys=True)


def digest(*values: object) -> str:
    return hashlib.sha256(to_json(values).encode()).hexdigest()[:12]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _file(module: str) -> Path:
    return SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")


def _imports(module: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(_file(module).read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)


@cache
def source_digest(module: str) -> str:
    """Cover a module, this project's modules that it imports, and the libraries' versions."""
    parts: dict[str, object] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        top = name.partition(".")[0]
        if top in LIBRARIES and top not in parts:
            parts[top] = [found.version for found in metadata.distributions(name=LIBRARIES[top])]
        elif top in ("jadl", "jadl_paper") and name not in parts and _file(name).is_file():
            files = [_file(name), _file(name).with_suffix(".yaml")]
            parts[name] = [checksum(file) for file in files if file.is_file()]
            pending += _imports(name)
    return digest(parts)

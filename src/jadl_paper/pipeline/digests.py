"""Digests of settings and of source code, which decide what a run recomputes."""

import ast
import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import find_spec, resolve_name
from itertools import pairwise
from pathlib import Path

from pydantic_core import to_jsonable_python

from ..common.checksum import checksum

SOURCE_ROOT = Path(__file__).parents[2]
# Packages whose version can change a result, by the name under which they are imported.
LIBRARIES = {"sklearn": "scikit-learn", "spams": "spams-bin"} | {
    name: name for name in ("matplotlib", "mne", "numba", "numpy", "pandas", "scipy")
}


def to_json(value: object) -> str:
    return json.dumps(to_jsonable_python(value), sort_keys=True)


def digest(*values: object) -> str:
    return hashlib.sha256(to_json(values).encode()).hexdigest()[:12]


def settings_json(**settings: object) -> str:
    return to_json(settings)


def _file(module: str) -> Path | None:
    stem = SOURCE_ROOT.joinpath(*module.split("."))
    if not stem.name.islower():
        return None  # on a disk that ignores case, the class Code would pass for code.py
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


def _data_files(file: Path) -> list[Path]:
    """Return the files beside a module that it reads: its YAML, and the templates of a page."""
    templates = sorted(file.parent.glob("*.jinja")) if b".jinja" in file.read_bytes() else []
    return [path for path in (file.with_suffix(".yaml"), *templates) if path.is_file()]


def _programs(node: ast.AST) -> Iterator[str]:
    """Yield the modules that a list or a call runs in a new process, as in ``"-m", "jadl"``."""
    words = (getattr(child, "value", None) for child in ast.iter_child_nodes(node))
    for flag, module in pairwise(words):
        if flag == "-m" and isinstance(module, str):
            yield f"{module}.__main__"


@cache
def _imports(module: str, file: Path) -> list[tuple[str, str]]:
    """Return each name that a module imports or runs, with the dotted name that it stands for."""
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    found = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            found += [(alias.name, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            found += [(alias.name, f"{base}.{alias.name}") for alias in node.names]
        found += [(name, name) for name in _programs(node)]
    return found


def _covered(names: list[str]) -> dict[str, object]:
    """Identify these modules, this project's modules that they import, and the libraries.

    A name from a package leads to the module that defines it, not to all of the package.
    """
    covered: dict[str, object] = {}
    pending = list(names)
    while pending:
        name = pending.pop()
        top, (parent, _, member) = name.partition(".")[0], name.rpartition(".")
        if top in LIBRARIES and top not in covered:
            covered[top] = [found.version for found in metadata.distributions(name=LIBRARIES[top])]
        if top not in ("jadl", "jadl_paper") or name in covered:
            continue
        if file := _file(name):
            covered[name] = [checksum(path) for path in (file, *_data_files(file))]
            pending += [dotted for _, dotted in _imports(name, file)]
        elif file := _file(parent):
            imported = dict(_imports(parent, file)) if file.stem == "__init__" else {}
            pending.append(imported.get(member, parent))
    return covered


@cache
def source_digest(module: str) -> str:
    if module not in (covered := _covered([module])):
        raise ValueError(f"There is no module {module}.")
    return digest(covered)


def _file_digest(file: Path) -> str:
    """Cover a user's file, and the modules and packages beside it that it imports."""
    files, names, pending = set(), set(), [file]
    while pending:
        if (path := pending.pop()) in files or not path.is_file():
            continue
        files.add(path)
        module = ".".join(["local", *path.relative_to(file.parent).with_suffix("").parts])
        with suppress(SyntaxError, ImportError, ValueError):  # the trial fit names the cause
            for _, dotted in _imports(module, path):
                names.add(dotted)
                top = dotted.partition(".")[0]
                pending += [file.with_name(f"{top}.py"), *(file.parent / top).rglob("*.py")]
    return digest(sorted(map(checksum, files)), _covered(sorted(names)))


@cache
def estimator_digest(estimator: str) -> str:
    """Cover the source of a method, given as ``package.module:Class`` or ``file.py:Class``."""
    source, _, name = estimator.rpartition(":")
    if source.endswith(".py"):
        return _file_digest(Path(source).expanduser())
    if (top := source.partition(".")[0]) in ("jadl", "jadl_paper"):
        return digest(_covered([f"{source}.{name}"]))
    if not (top and (spec := find_spec(top))):
        return ""
    files = {
        f for folder in spec.submodule_search_locations or () for f in Path(folder).rglob("*.py")
    }
    files |= {Path(spec.origin)} if spec.origin and spec.has_location else set()
    return digest(sorted(map(checksum, files)))

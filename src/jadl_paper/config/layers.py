"""Reading config.yaml, its overlays and --config, and laying them over each other."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import TypeAdapter, ValidationError
from yaml.constructor import ConstructorError

from .fields import dotted
from .settings import WorkflowConfig

# Each file there holds the section of its own name.
DEFAULTS = Path(__file__).parents[3] / "workflow/rules"
# Sections whose keys are the user's names, in which a dot separates nothing.
NAMED = {"sweep.generator.", "sweep.cross.", "generator_fit.ranges."}
NAMED |= {"validation.files.", "validation.waves.", "published.files."}


class _Loader(yaml.SafeLoader):
    """YAML that refuses a repeated key, and leaves doubtful scalars to the type of their key.

    YAML 1.1 reads 010 as 8, 2024_01 as 202401, 2026-12-24 as a date and `no` as false.
    """

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                raise ConstructorError(
                    problem=f"`{name}` stands twice, on lines {lines[name]} and {line}. "
                    "Join the two."
                )
            lines[name] = line
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}

    def construct_plain(self, node: yaml.ScalarNode) -> Any:
        return _scalar(node.value)


for _kind in "bool", "int", "float", "timestamp", "value":
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _Loader.construct_plain)


def _scalar(text: str) -> Any:
    """Convert only what can be written back as it stands, so that a name keeps its spelling."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch("0x[0-9a-fA-F]+", text):
        return int(text, 16)
    if re.fullmatch(r"0|-?[1-9][0-9]*", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", text) and repr(float(text)) == text:
        return float(text)
    return text


def _parse(text: str | bytes, origin: object) -> Any:
    try:
        return yaml.load(text, _Loader)  # from bytes, this tells UTF-16 by its mark
    except yaml.reader.ReaderError:
        raise ValueError(f"{origin} is not UTF-8 text. Save it as UTF-8.") from None
    except yaml.YAMLError as error:
        said = re.sub(r'in "<\w+ string>", (line \d+, column \d+):\n.*\n *\^', r"at \1", str(error))
        raise ValueError(f"{origin} is not valid YAML: {' '.join(said.split())}") from None


def read_file(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}.") from None
    if path.suffix.lower() == ".json":
        data = data.replace(b"\t", b" ")  # JSON is YAML, but for its tabs
    content = _parse(data, path)
    if content is None:
        return {}
    if not isinstance(content, dict):
        raise ValueError(f"{path} must hold lines of the form `key: value`.")
    if content.get("__use_yte__"):
        import yte  # Snakemake's templates

        content = yte.process_yaml(data.decode("utf-8-sig"))
    names = [name for name, _ in dotted(content)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{path} sets {twice[0]} twice. Keep one.")
    return dict(content)


def read_entry(entry: str) -> dict[str, Any]:
    """Read a ``key=value`` of --config. Only brackets and quotes make the value YAML."""
    key, equals, text = entry.partition("=")
    if not (key and equals):
        raise ValueError(f"--config {entry} should be of the form key=value.")
    if text.startswith(tuple("[{'\"")) or text in ("", "null", "~"):
        return {key: _parse(text, f"--config {entry}")}
    return {key: _scalar(text)}


def _split(key: str, known: Iterable[str], prefix: str) -> tuple[str, str]:
    """Return the part of a dotted key that belongs to this section, and the rest."""
    heads = [name for name in known if f"{key}.".startswith(f"{name}.")]
    head = max(heads, key=len, default=key if prefix in NAMED else key.partition(".")[0])
    return head, key[len(head) + 1 :]


def overlaid(below: Any, above: Any, prefix: str = "") -> Any:
    """Merge sections, and replace all else. A number as a key picks an item of a list."""
    if not isinstance(above, Mapping):
        return [overlaid(None, item) for item in above] if isinstance(above, list) else above
    is_list = isinstance(below, list) and above and all(key[:1].isdigit() for key in above)
    section = dict(below) if isinstance(below, dict) else {}
    if is_list:
        section = {str(index): item for index, item in enumerate(below)}
    for key, value in above.items():
        head, rest = _split(key, section, prefix)
        if is_list and head not in section:
            raise ValueError(
                f"There is no {prefix}{head}: the list has {len(below)} items, from 0."
            )
        inner = {rest: value} if rest else value
        section[head] = overlaid(section.get(head), inner, f"{prefix}{head}.")
    return list(section.values()) if is_list else section


def anchored(value: Any, folders: Sequence[Path], key: str = "") -> Any:
    """Give the files of atoms and estimators their full paths, if one of the folders has them."""
    if isinstance(value, dict):
        return {k: anchored(item, folders, k.rpartition(".")[2]) for k, item in value.items()}
    if isinstance(value, list):
        return [anchored(item, folders, key) for item in value]
    if isinstance(value, str) and key in ("file", "estimator"):
        name = value.rpartition(":")[0] if key == "estimator" else value
        for path in (folder / os.path.expanduser(name) for folder in folders):
            if path.is_file():
                return f"{path.resolve()}{value.removeprefix(name)}"
    return value


def _states_it_whole(name: str, config: dict[str, Any]) -> bool:
    """Such a section replaces the default, so a scenario that was deleted from it stays deleted."""
    section: Any = WorkflowConfig.model_fields[name].annotation
    try:
        TypeAdapter(section).validate_python(config[name])
    except (KeyError, ValidationError):
        return False
    return True


def assemble(
    files: Sequence[Path], entries: Iterable[str] = (), defaults: Path = DEFAULTS
) -> dict[str, Any]:
    """Lay the files, of which config.yaml is the first, and the entries over the defaults."""
    folders = [path.parent for path in files]
    layers = [anchored(read_file(path), [path.parent, *folders[:1]]) for path in files]
    layers += [anchored(read_entry(entry), folders[:1]) for entry in entries]
    config: dict[str, Any] = {}
    for path in sorted(defaults.glob("*.yaml")):
        if not (layers and _states_it_whole(path.stem, layers[0])):
            config |= read_file(path)
    for layer in layers:
        config = overlaid(config, layer)
    return config


def as_text(layer: Mapping[str, Any]) -> str:
    """Write a layer so that Snakemake can read it, and `read_file` finds the same in it."""
    return json.dumps(layer, ensure_ascii=False, default=str)

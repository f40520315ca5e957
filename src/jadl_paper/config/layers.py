"""Reading config.yaml, its overlays and --config, and laying them over each other."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from yaml.constructor import ConstructorError

# Sections whose keys are the user's names, in which a dot separates nothing.
NAMED = ("sweep.generator.", "validation.files.", "validation.waves.", "published.files.")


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


def _names(section: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in section.items():
        yield from _names(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key]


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
    names = list(_names(content))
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


def assemble(files: Iterable[Path], entries: Iterable[str]) -> dict[str, Any]:
    config: dict[str, Any] = {}
    for layer in [*map(read_file, files), *map(read_entry, entries)]:
        config = overlaid(config, layer)
    return config


def as_text(layer: Mapping[str, Any]) -> str:
    """Write a layer so that Snakemake can read it, and `read_file` finds the same in it."""
    return json.dumps(layer, ensure_ascii=False, default=str)

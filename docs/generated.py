"""A Sphinx extension: the reference pages from the code, and equations that need no network."""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import click
import yaml
from docutils import nodes
from latex2mathml.converter import convert

import jadl
from jadl._cli import main
from jadl_paper.config.layers import DEFAULTS
from jadl_paper.config.settings import WorkflowConfig

CONFIGS = [Path(__file__).parents[1] / "config.yaml", *sorted(DEFAULTS.glob("*.yaml"))]
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def _plain(text: str) -> str:
    return re.sub(r"([*_$<`|\\])", r"\\\1", text)


def module_page(module: ModuleType) -> Iterator[str]:
    name = module.__name__
    yield f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n"
    for member in module.__all__:
        if inspect.isclass(value := getattr(module, member)):
            yield f".. autoclass:: {member}\n"
            for method, function in inspect.getmembers(value, inspect.isfunction):
                if function.__module__.startswith("jadl") and not method.startswith("_"):
                    yield f"   .. automethod:: {method}\n"
        elif not inspect.ismodule(value):
            yield f".. autofunction:: {member}\n"


def flags_page() -> Iterator[str]:
    yield "# Flags\n"
    for name in "fit", "study", "apply", "demo":
        context = click.Context(command := main.commands[name], info_name=name)
        yield f"## jadl {name}\n\n`jadl {name} {' '.join(command.collect_usage_pieces(context))}`\n"
        yield _plain(inspect.cleandoc(command.help or "")) + "\n"
        for record in (
            o.get_help_record(context) for o in command.params if isinstance(o, click.Option)
        ):
            if record:
                yield f"`{record[0]}`\n: " + _plain(record[1]) + "\n"


def _allowed(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return ", or ".join(map(_allowed, schema["anyOf"]))
    if "enum" in schema or "const" in schema:
        return " or ".join(map(json.dumps, schema.get("enum") or [schema["const"]]))
    if items := schema.get("items") or schema.get("prefixItems", [None])[0]:
        return f"list of {_allowed(items)}"
    bounds = (f"{sign} {schema[key]:.10g}" for key, sign in BOUNDS.items() if key in schema)
    return " ".join([schema.get("type", "object").replace("object", "section"), *bounds])


def _keys(schema: Any, definitions: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    """Yield each dotted key below this schema, with the values that it allows."""
    if not isinstance(schema, dict):
        return
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    for name, inner in schema.get("properties", {}).items():
        yield prefix + name, _allowed(inner)
        yield from _keys(inner, definitions, f"{prefix}{name}.")
    for option in *schema.get("anyOf", ()), schema.get("items"):
        yield from _keys(option, definitions, prefix)
    yield from _keys(schema.get("additionalProperties"), definitions, f"{prefix}NAME.")


def _comments(node: yaml.Node, lines: list[str], prefix: str) -> Iterator[tuple[str, str]]:
    """Yield each dotted key of the config with the comment on its line."""
    for item in node.value if isinstance(node, yaml.SequenceNode) else ():
        yield from _comments(item, lines, prefix)
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        if not node.flow_style:
            yield prefix + key.value, lines[key.start_mark.line].partition("  # ")[2]
        yield from _comments(value, lines, f"{prefix}{key.value}.")


def config_page() -> Iterator[str]:
    texts = {path.name: path.read_text(encoding="utf-8") for path in CONFIGS}
    text, schema = "".join(texts.values()), WorkflowConfig.model_json_schema()
    comments = list(_comments(yaml.compose(text), text.splitlines(), ""))
    yield "# Config keys\n\n`NAME` stands for a name of your choice. The files are at the end."
    for key, allowed in _keys(schema, schema["$defs"], ""):
        if "." not in key:
            yield f"\n## {key}\n\n| Key | Allowed | Meaning |\n| --- | --- | --- |"
        pattern = re.escape(key).replace("NAME", ".+")
        meaning = next((c for name, c in comments if c and re.fullmatch(pattern, name)), "")
        yield f"| `{key.partition('.')[2] or key}` | {allowed} | {_plain(meaning)} |"
    yield from (f"\n## {name}\n\n```yaml\n{text}```" for name, text in texts.items())


def write_reference(app: Any) -> None:
    modules = [jadl, *filter(inspect.ismodule, (getattr(jadl, name) for name in jadl.__all__))]
    pages = {f"{module.__name__}.rst": module_page(module) for module in modules}
    (folder := Path(app.srcdir, "reference")).mkdir(exist_ok=True)
    for name, lines in (pages | {"flags.md": flags_page(), "config.md": config_page()}).items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _inline(writer: Any, node: nodes.math) -> None:
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _block(writer: Any, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="equation">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.connect("builder-inited", write_reference)
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))

"""The ways in which the schema turns objects into plain values, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Codec(NamedTuple):
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


PLAIN = Codec(lambda value: value, lambda value: value)  # JSON's own values, and arrays


def list_of(item: Codec) -> Codec:
    return Codec(lambda v: list(map(item.write, v)), lambda v: list(map(item.read, v)))


def optional(inner: Codec) -> Codec:
    return Codec(
        lambda v: None if v is None else inner.write(v),
        lambda v: None if v is None else inner.read(v),
    )


@dataclass(frozen=True)
class Fields:
    """The keys that stand for an object in a file.

    A key is also the name of its attribute, unless ``attributes`` says otherwise. So renaming an
    attribute adds an entry there, and changes no file.
    """

    plain: str  # keys, separated by spaces
    nested: Mapping[str, Codec] = field(default_factory=dict)
    attributes: Mapping[str, str] = field(default_factory=dict)

    def _entries(self) -> list[tuple[str, str, Codec]]:
        codecs = dict.fromkeys(self.plain.split(), PLAIN) | dict(self.nested)
        return [(key, self.attributes.get(key, key), codec) for key, codec in codecs.items()]

    def write(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {key: c.write(values[name]) for key, name, c in self._entries() if name in values}

    def read(self, stored: Mapping[str, Any]) -> dict[str, Any]:
        return {name: c.read(stored[key]) for key, name, c in self._entries() if key in stored}


def record(
    kind: type, plain: str, attributes: Mapping[str, str] | None = None, **nested: Codec
) -> Codec:
    """Store a dataclass by these keys. Its own name is not stored."""
    fields = Fields(plain, nested, attributes or {})
    return Codec(lambda v: fields.write(vars(v)), lambda stored: kind(**fields.read(stored)))

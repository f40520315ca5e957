"""From what the user gave to a list of named recordings, none of them read yet."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._models.recording import Recording
from ..io import InputError, prepare, read
from ..io._collection import COLUMNS, ENTITY, entities, names_of, recordings_in
from ..io._participants import Participants, beside


@dataclass(frozen=True)
class Source:
    name: str
    subject: str
    given: Any  # a path, Epochs, an array or a Recording
    columns: dict[str, Any]  # one value for all its trials

    def read(self, options: dict[str, Any]) -> Recording:
        """Return the prepared trials. Their own metadata come before the table's columns."""
        if isinstance(self.given, Path):
            recording = read(self.given, **options)
        else:
            prepared = isinstance(self.given, Recording)
            recording = self.given if prepared else prepare(self.given, **options)
            recording = replace(recording, name=self.name)
        metadata = recording.metadata.copy()
        for name, value in self.columns.items():
            if name not in metadata:
                metadata[name] = value
        return replace(recording, metadata=metadata)


def _is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def _named(recordings: Any, task: str | None, any_task: bool, table: Any) -> dict[str, Any]:
    if isinstance(recordings, Mapping):
        for name in map(str, recordings):
            if re.search(r"[/\\\0]|^\.|^$", name):
                raise InputError(
                    f"{name!r} cannot name a recording, since it cannot name a folder."
                )
        return {str(n): Path(r).expanduser() if _is_path(r) else r for n, r in recordings.items()}
    items: list[Any] = []
    for given in [recordings] if _is_path(recordings) else recordings:
        if _is_path(given) and (given := Path(given).expanduser()).is_dir():
            items += recordings_in(given, task, any_task)
        else:
            items.append(given)
    if _is_path(table):  # it may lie among the recordings
        items = [i for i in items if not (_is_path(i) and i.resolve() == Path(table).resolve())]
    names = iter(names_of([item for item in items if _is_path(item)]))
    width = len(str(len(items)))
    return {
        next(names) if _is_path(item) else f"recording-{i:0{width}}": item
        for i, item in enumerate(items, 1)
    }


def sources_of(recordings: Any, table: Any, task: str | None, by: Sequence[str]) -> list[Source]:
    """Return them in the order of their names, so that the order of giving does not matter."""
    named, sources = _named(recordings, task, "task" in by, table), []
    if table is None:
        table = beside([given for given in named.values() if _is_path(given)])
    participants = None if table is None else Participants(table)
    for column in by:
        if participants:
            participants.check(column)
    for name, given in sorted(named.items()):
        labels = (entities(given) if _is_path(given) else {}) | dict(ENTITY.findall(name))
        subject = f"sub-{labels['sub']}" if "sub" in labels else name
        columns = {column: labels[key] for key, column in COLUMNS.items() if key in labels}
        if participants:
            names = [name, given.name, str(given)] if _is_path(given) else [name]
            subject, more = participants.row(names, subject)
            columns |= more
        sources.append(Source(name, subject, given, columns))
    return sources

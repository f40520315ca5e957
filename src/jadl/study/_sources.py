"""From what the user gave to a list of named recordings, none of them read yet."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._effects.design.formula import columns_in
from .._models.recording import Recording
from .._util.checks import listing
from .._util.paths import absolute
from ..io import InputError
from ..io._collection import (
    COLUMNS,
    ENTITY,
    data_set_of,
    each_once,
    entities,
    is_collection,
    names_of,
    of_task,
    recordings_in,
)
from ..io._eeglab import STUDY_FIELDS, study_fields
from ..io._mne import events_of
from ..io._options import Options
from ..io._participants import Participants, beside
from ..io._read import prepare_given, read_file
from ._subjects import NamedRecording, subjects_of
from ._tree import session_of


@dataclass(frozen=True)
class Source:
    name: str
    label: str  # for messages: the path as it was given, or else the name
    subject: str
    given: Any  # Epochs, an array, a Recording, or a path that holds in any working directory
    columns: dict[str, Any]  # one value for all its trials
    excuses: dict[str, str]  # why it would lack a column of the table of participants
    needs_event: bool

    def read(self, options: dict[str, Any]) -> Recording:
        """Return the prepared trials. Their own metadata come before the table's columns."""
        if isinstance(self.given, Path):
            recording = read_file(self.given, Options(**options))
        else:
            prepared = isinstance(self.given, Recording)
            recording = self.given if prepared else prepare_given(self.given, Options(**options))
            recording = replace(recording, name=self.name)
        metadata = recording.metadata.copy()
        for name, value in self.columns.items():
            if name not in metadata:
                metadata[name] = value
        # Epochs of one event have no column for it.
        if self.needs_event and "event" not in metadata and recording.epochs is not None:
            metadata["event"] = events_of(recording.epochs)
        return replace(recording, metadata=metadata)


def _is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def _about_tasks(paths: Sequence[Path], folder: Path | None) -> Iterator[str]:
    if len(tasks := sorted({entities(path).get("task", "") for path in paths} - {""})) > 1:
        way_out = "Choose one with --task, or compare them with --by task."
        if folder:
            raise InputError(f"{folder}: it holds the tasks {listing(tasks)}. {way_out}")
        yield f"The tasks {listing(tasks)} are pooled. {way_out}"


def _named(
    recordings: Any, task: str | None, any_task: bool, table: Any
) -> tuple[dict[str, Any], list[str]]:
    if isinstance(recordings, Mapping):
        for name in map(str, recordings):
            if re.search(r"[/\\\0]|^\.|^$", name):
                raise InputError(
                    f"{name!r} cannot name a recording, since it cannot name a folder."
                )
        named = {str(n): Path(r).expanduser() if _is_path(r) else r for n, r in recordings.items()}
        kept, notes = of_task([path for path in named.values() if _is_path(path)], task)
        return {n: r for n, r in named.items() if not _is_path(r) or r in kept}, notes
    items, notes = list[Any](), []
    for given in [recordings] if _is_path(recordings) else recordings:
        if _is_path(given) and is_collection(given := Path(given).expanduser()):
            found, others = recordings_in(given, Path(table) if _is_path(table) else None)
            items += found
            notes += [*others, *(() if task or any_task else _about_tasks(found, given))]
        elif not (_is_path(given) and _is_path(table) and given.resolve() == Path(table).resolve()):
            items.append(given)
    paths, other_tasks = of_task([item for item in items if _is_path(item)], task)
    paths, copies = each_once(paths)
    notes += [*other_tasks, *copies, *(() if any_task else _about_tasks(paths, None))]
    width = len(str(len(items)))
    named = {f"recording-{i:0{width}}": x for i, x in enumerate(items, 1) if not _is_path(x)}
    return named | dict(zip(names_of(paths), paths, strict=True)), notes


def _tables(named: dict[str, Any], table: Any) -> dict[str, Participants]:
    """Return each recording's. Without one beside it, it gets the first that there is.

    A data set of its own does not, since its labels may be other people's.
    """
    if table is not None:
        return dict.fromkeys(named, Participants(table))
    paths = {name: beside(given) if _is_path(given) else None for name, given in named.items()}
    tables = {path: Participants(path) for path in dict.fromkeys(paths.values()) if path}
    apart = {
        name
        for name, given in named.items()
        if _is_path(given) and (data_set_of(given) / "dataset_description.json").exists()
    }
    first = next(iter(tables), None)
    paths = {name: path or (None if name in apart else first) for name, path in paths.items()}
    return {name: tables[path] for name, path in paths.items() if path}


def _described(
    name: str, given: Any, table: Participants | None, wanted: Sequence[str]
) -> tuple[NamedRecording, dict[str, Any], list[int]]:
    """Return what tells whose it is, its columns, and its rows in the table."""
    path = absolute(given) if _is_path(given) else None
    labels = (entities(path) if path else {}) | dict(ENTITY.findall(name))
    columns: dict[str, Any] = {}
    is_needed = "sub" not in labels or not set(wanted).isdisjoint(STUDY_FIELDS)
    if path and path.suffix.lower() == ".set" and is_needed:
        columns = study_fields(path)
    item = NamedRecording(name, path, labels, "", columns.pop("subject", ""))
    columns |= {"session": session} if path and (session := session_of(path)) else {}
    columns |= {column: labels[key] for key, column in COLUMNS.items() if key in labels}
    if table is None:
        return item, columns, []

    names, leading = [name, item.stem, str(given)] if path else [name], table.leading(item.stem)
    if "sub" not in labels:
        guesses, item = (
            [name, leading, item.stated_subject],
            replace(item, stated_subject=leading or item.stated_subject),
        )
    elif len(leading) > len(label := f"sub-{labels['sub']}") and leading.startswith(label):
        guesses, item = [leading], replace(item, stated=leading)
    else:
        guesses = [label]
    rows = next(filter(None, (table.rows(names, guess) for guess in filter(None, guesses))), [])
    stated, more = table.row(rows[0]) if rows else ("", {})
    return replace(item, stated=stated or item.stated), columns | more, rows


def sources_of(
    recordings: Any, table: Any, task: str | None, by: Sequence[str]
) -> tuple[list[Source], list[str]]:
    """Return them in the order of their names, and notes on what is left out or assumed."""
    wanted = [*by, *columns_in(by, ())]
    named, notes = _named(recordings, task, "task" in wanted, table)
    tables = _tables(named := dict(sorted(named.items())), table)
    described = {
        name: _described(name, given, tables.get(name), wanted) for name, given in named.items()
    }
    subjects, assumed = subjects_of([item for item, *_ in described.values()], table is not None)
    for participants_file in dict.fromkeys(tables.values()):
        for column in wanted:
            participants_file.check(column)
        used = [
            n
            for name, (*_, rows) in described.items()
            if tables.get(name) is participants_file
            for n in rows
        ]
        if unused := list(participants_file.keys.drop(used).unique()):
            notes.append(
                f"Left out {listing(unused, 40)} of {participants_file.name}: "
                "no recording is given."
            )

    sources = []
    for name, (item, columns, rows) in described.items():
        label, own_table = str(named[name]) if item.path else name, tables.get(name)
        excuses = {
            str(column): f"{own_table.name} has no {'value' if rows else 'row'} for "
            f"{subjects[name]}, so its {column!r} is unknown."
            for column in (own_table.table if own_table else ())
            if own_table
        }
        given = item.path or named[name]
        sources.append(
            Source(name, label, subjects[name], given, columns, excuses, "event" in wanted)
        )
    return sources, notes + assumed

"""Whose a recording is, where no table says so."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._util.checks import listing
from ..io import InputError
from ..io._collection import COLUMNS, PERSON, data_set_of
from ..io._participants import subject_key
from ._tree import SAY_WHOSE, WAY_OUT, subjects_by_folders

# A number right after a label, which may be the rest of that label. Six digits are a date.
CONTINUED = re.compile(r"sub-[^\W_]+[-_. ](\d{1,5}|[A-Za-z]\d{2,5})(?![^\W_])")


@dataclass(frozen=True)
class NamedRecording:
    name: str
    path: Path | None
    labels: dict[str, str]  # BIDS's
    stated: str  # the subject that a table gives, or ""
    stated_subject: str  # that which the file gives, or ""

    @property
    def stem(self) -> str:
        return self.name if self.path is None else self.path.name


def _grouped(
    items: Iterable[NamedRecording], key: Callable[[NamedRecording], Hashable]
) -> list[list[NamedRecording]]:
    found = defaultdict(list)
    for item in items:
        found[key(item)].append(item)
    return list(found.values())


def _refuse_unclear_labels(labelled: Sequence[NamedRecording]) -> None:
    each = _grouped(labelled, lambda item: subject_key(item.labels["sub"]))
    for alike in each:
        if len(spellings := sorted({f"sub-{item.labels['sub']}" for item in alike})) > 1:
            raise InputError(f"{listing(spellings)} may be one subject or not. {WAY_OUT}")
        numbers = {m[1]: m[0] for item in alike if (m := CONTINUED.search(item.stem))}
        has_digit = any(map(str.isdigit, alike[0].labels["sub"]))
        if len(numbers) > 1 and (not has_digit or (len(each) == 1 and max(map(len, numbers)) > 1)):
            raise InputError(
                f"{listing(numbers.values(), 2)} may be several subjects, or recordings of "
                f"{spellings[0]}, since a label has only letters and digits. {WAY_OUT}"
            )


def _data_sets(labelled: Sequence[NamedRecording]) -> dict[Path, str]:
    """Return a name for each, if several have a subject of one label in the same session."""
    paths = [item.path for item in labelled if item.path]
    roots = {path: data_set_of(path) for path in paths}
    tables = {
        root: table.read_bytes()
        for root in set(roots.values())
        if (table := root / "participants.tsv").is_file()
    }
    # Plain folders, perhaps with copies of one table, are as likely to be sessions.
    in_bids = {root for path, root in roots.items() if root != path.parent and root in tables}
    in_bids |= {root for root in roots.values() if (root / "dataset_description.json").exists()}
    for alike in _grouped(
        labelled, lambda item: (subject_key(item.labels["sub"]), item.labels.get("ses"))
    ):
        data_sets = {roots[item.path] for item in alike if item.path}
        if (
            len(data_sets & in_bids) > 1
            or len({tables[root] for root in data_sets & tables.keys()}) > 1
        ):
            above = os.path.commonpath(list(roots.values()))
            return {
                path: Path(os.path.relpath(root, above)).as_posix() for path, root in roots.items()
            }
    return {}


def _person(item: NamedRecording) -> str:
    """Return the S01 of S01_easy, unless the rest is a number or names a person too."""
    match = re.fullmatch(rf"({PERSON})[-_. ]+(\D.*)", item.stem, re.I)
    return match[1] if match and not re.search(rf"(?<![a-z]){PERSON}", match[2], re.I) else ""


def _unlabelled(items: Sequence[NamedRecording]) -> dict[str, str]:
    """A subject's only recording gives it its name. One name in all files is a template's."""
    stated = {item.name: item.stated_subject for item in items}
    if len(set(stated.values())) == 1:
        stated = dict.fromkeys(stated, "")
    folders = {item.path.parent for item in items if item.path}
    paths = {item.name: item.path for item in items if item.path and not stated[item.name]}
    people = {item.name: _person(item) * (len(folders) < 2) for item in items}
    if len(set(people.values()) - {""}) < 2:
        people = dict.fromkeys(people, "") | subjects_by_folders(paths)
    found = {}
    for alike in _grouped(
        items, lambda item: stated[item.name] or people[item.name] or (item.name,)
    ):
        for item in alike:
            found[item.name] = (
                (stated[item.name] or people[item.name]) if len(alike) > 1 else item.name
            )
    return found


def _about_merges(items: Sequence[NamedRecording], subjects: dict[str, str]) -> Iterator[str]:
    """Name those of one subject that no session, task or run tells apart."""
    groups = _grouped(items, lambda item: (subjects[item.name], *map(item.labels.get, COLUMNS)))
    if merged := [alike for alike in groups if len(alike) > 1]:
        first, more = merged[0], f", and likewise for {len(merged) - 1} more" * (len(merged) > 1)
        yield (
            f"{listing(item.name for item in first)} are taken as recordings of "
            f"{subjects[first[0].name]}{more}. If they are not, {SAY_WHOSE}."
        )


def subjects_of(
    items: Sequence[NamedRecording], has_one_table: bool
) -> tuple[dict[str, str], list[str]]:
    """Return the subject of each name, and what was assumed."""
    open_items = [item for item in items if not item.stated]
    labelled = [item for item in open_items if "sub" in item.labels]
    sets = {} if has_one_table else _data_sets(labelled)
    for together in _grouped(labelled, lambda item: sets.get(item.path or Path())):
        _refuse_unclear_labels(together)
    subjects = {item.name: item.stated for item in items}
    subjects |= _unlabelled([item for item in open_items if "sub" not in item.labels])
    for item in labelled:
        folder = f"{sets[item.path]}/" if item.path in sets else ""
        subjects[item.name] = f"{folder}sub-{item.labels['sub']}"
    notes = list(_about_merges(open_items, subjects))
    if sets:
        notes.append(
            f"The data sets {listing(sorted(set(sets.values())))} use the same labels, and are "
            f"taken to have different subjects. If they do not, {SAY_WHOSE}."
        )
    return subjects, notes

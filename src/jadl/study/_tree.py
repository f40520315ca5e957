"""The subjects and sessions of files that are sorted into folders, without BIDS's labels."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from .._util.checks import listing
from ..io import InputError
from ..io._collection import PERSON, stem_of

SAY_WHOSE = "say whose each recording is with --participants and its columns recording and subject"
WAY_OUT = f"Rename them, or {SAY_WHOSE}."
SESSION = re.compile(r"(?:session|sess?|day|visit|night|week)[-_ ]?(\d+)|(pre|post)", re.I)
OCCASION = re.compile(rf"({SESSION.pattern}|(run|block)[-_ ]?\d+)(?![^\W_])", re.I)
NO_NAME = re.compile(r"i?eeg|meg|raw|epochs|data", re.I)  # of a folder
LEADING_PERSON = re.compile(rf"{PERSON}(?![^\W_])", re.I)


def session_of(path: Path) -> str:
    """Return the 2 of a folder such as session2 that the file is in."""
    found = filter(None, (SESSION.fullmatch(folder.name) for folder in path.parents[:3]))
    return next((match[1] or match[2] for match in found), "")


def _people(parts: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Return the subject1 or S01 among the parts of each path. One name in all is a task's."""
    each = {
        name: [match[0] for part in name_parts if (match := LEADING_PERSON.match(part))]
        for name, name_parts in parts.items()
    }
    in_all = {
        p
        for p, n in Counter(p for name_parts in each.values() for p in set(name_parts)).items()
        if n == len(each)
    }
    return {
        name: rest[0]
        for name, name_parts in each.items()
        if (rest := [p for p in name_parts if p not in in_all])
    }


def subjects_by_folders(paths: Mapping[str, Path]) -> dict[str, str]:
    """Return those that the paths show, and refuse a name that may be one subject's or several."""
    if len({path.parent for path in paths.values()}) < 2:
        return {}
    root = Path(os.path.commonpath(list(paths.values())))
    parts = {n: (*path.parent.relative_to(root).parts, stem_of(path)) for n, path in paths.items()}
    found, places = _people(parts), defaultdict(set)
    n_files = Counter(path.parent for path in paths.values())
    for name, (*folders, stem) in parts.items():
        named = [f for f in folders if not (OCCASION.match(f) or NO_NAME.fullmatch(f))]
        has_company = n_files[paths[name].parent] > 1
        if name not in found and (has_company or any(map(OCCASION.match, folders))):
            # It is anna/pre/data, anna/pre, or pre/anna.
            is_in_own = named and (
                not has_company or OCCASION.search(stem) or OCCASION.match(folders[-1])
            )
            found[name] = "/".join(named) if is_in_own else stem
            named = [] if is_in_own else named
        if name in found:
            places[found[name]].add("/".join(f for f in named if not f.startswith(found[name])))
    for subject, above in places.items():
        if len(above) > 1:
            where = listing(sorted(place or "." for place in above))
            raise InputError(f"{subject} in {where} may be one subject or several. {WAY_OUT}")
    return found

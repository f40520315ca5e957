"""The recordings in a folder, and their names."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from .._util.checks import listing
from ._options import InputError
from ._read import READERS

EEG_FORMATS = (".fif", ".fif.gz", ".set", ".edf", ".bdf", ".vhdr")
BIDS_KINDS = ("eeg", "meg", "ieeg")
ENTITY = re.compile(r"(?:^|_)(sub|ses|task|run)-([A-Za-z0-9]+)")
COLUMNS = {"ses": "session", "task": "task", "run": "run"}


def entities(path: Path) -> dict[str, str]:
    """Return BIDS's labels in a file's name, and the subject also from its nearest folders."""
    above = [dict(ENTITY.findall(folder.name)) for folder in path.absolute().parents[:3]]
    subjects = [{"sub": found["sub"]} for found in above if "sub" in found]
    return (subjects[0] if subjects else {}) | dict(ENTITY.findall(path.name))


def _ends(path: Path, endings: Sequence[str]) -> bool:
    return path.name.lower().endswith(tuple(endings)) and not path.name.startswith(".")


def recordings_in(folder: Path, task: str | None, any_task: bool) -> list[Path]:
    """Return those of a BIDS data set, or else the files directly in the folder."""
    found = [
        path
        for kind in BIDS_KINDS
        for levels in ("sub-*/", "sub-*/ses-*/", "", "ses-*/")
        for path in folder.glob(f"{levels}{kind}/sub-*_{kind}.*")
        # MNE follows a split file from its first part.
        if _ends(path, EEG_FORMATS) and not re.search(r"_split-(?!0*1_)", path.name)
    ]
    if not found:
        files = [p for p in folder.iterdir() if p.is_file() and p.stem.lower() != "participants"]
        found = [path for path in files if _ends(path, EEG_FORMATS)]
        found = found or [path for path in files if _ends(path, list(READERS))]
    if not found:
        raise InputError(f"{folder}: it holds no recordings, and is no BIDS data set with any.")
    tasks = sorted({entities(path).get("task", "") for path in found})
    if task is not None and task not in tasks:
        raise InputError(f"{folder}: there is no task {task!r}. Choose from {listing(tasks)}.")
    if task is None and len(tasks) > 1 and not any_task:
        raise InputError(
            f"{folder}: it holds the tasks {listing(tasks)}. "
            "Choose one with --task, or compare them with --by task."
        )
    return sorted(path for path in found if task in (None, entities(path).get("task")))


def names_of(paths: Sequence[Path]) -> list[str]:
    """Return the files' names without endings, and with as many folders as tell them apart."""
    whole = [path.absolute() for path in paths]
    for path, count in Counter(path.resolve() for path in paths).items():
        if count > 1:
            raise InputError(f"{path.name} is given {count} times.")
    stems = [re.sub(r"(?<=.)\.[^.]+(\.gz)?$", "", path.name) for path in whole]
    for depth in range(max((len(path.parts) for path in whole), default=2) - 1):
        names = [
            "_".join([*path.parts[1:-1][::-1][:depth][::-1], stem])
            for path, stem in zip(whole, stems, strict=True)
        ]
        if len({name.casefold() for name in names}) == len(names):
            return names
    alike = [stem for stem, count in Counter(map(str.casefold, stems)).items() if count > 1]
    raise InputError(f"Several files differ only in their endings: {listing(alike)}.")

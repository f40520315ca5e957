"""The recordings in a folder, each of them once, and their names."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from .._util.checks import listing
from .._util.paths import absolute
from ._eeg import FOLDERS, OF_MNE, UNSURE, next_part
from ._options import InputError
from ._read import READERS

COMMON = (".fif", ".fif.gz", ".set", ".edf", ".bdf", ".vhdr")
EEG_FORMATS = (*COMMON, ".xdf", ".nwb", *OF_MNE)
COMPANIONS = (*UNSURE, ".fdt", ".vmrk", ".amrk", ".ceo", ".json")
ENTITY = re.compile(r"(?:^|_)(sub|ses|task|run)-([^\W_]+(?:\+[^\W_]+)*)")
COLUMNS = {"ses": "session", "task": "task", "run": "run"}
PERSON = r"(?:s|p|pp|vp|id|sub|subj|subject|participant|patient|rat|mouse)[-_ ]?\d+"
BIDS_FOLDER = re.compile(r"i?eeg|meg|nirs|(sub|ses)-.+")
IN_BIDS = re.compile(r"(sub-[^/]+/)?(ses-[^/]+/)?(i?eeg|meg|nirs)/sub-[^/]+_\3\.[^/]+")
NO_DATA = re.compile(r"\..*|derivatives|sourcedata|code|stimuli|phenotype|anat|func|dwi|fmap|beh")
OF_A_PERSON = re.compile(rf"sub-|{PERSON}/", re.I)
DEEPEST = 4
SIDECAR = re.compile(
    r"(.*_)?(participants|events|channels|electrodes|optodes|scans|sessions|headshape|markers|photo)\..+"
    r"|(readme|changes|license|citation).*|.*\.(json|md|html|pdf|png|jpg|py|m|r|log|yaml)",
    re.I,
)
NO_TRIALS = re.compile(
    r".*[-_](ave|cov|ica|eve|proj|trans|fwd|inv|src|bem|annot)\.fif(\.gz)?"
    r"|.*_acq-(crosstalk|calibration)_.*|sub-emptyroom_.*"
)
# What tells a processed copy, or its epochs, from the recording that it was made of.
PROCESSED = re.compile(r"_(proc|desc)-[^\W_]+|_t?sss(_mc)?(?=[-_]|$)")
STAGE = re.compile(r"[-_](raw|epo)(?=[-_]|$)")


def entities(path: Path) -> dict[str, str]:
    """Return BIDS's labels in a file's name, and its subject and session also from its folders."""
    found: dict[str, str] = {}
    for folder in absolute(path).parents[:3][::-1]:
        found |= {k: label for k, label in ENTITY.findall(folder.name) if k in ("sub", "ses")}
    return found | dict(ENTITY.findall(path.name))


def data_set_of(path: Path) -> Path:
    """Return the folder above those that BIDS makes."""
    return next(up for up in absolute(path).parents if not BIDS_FOLDER.fullmatch(up.name))


def stem_of(path: Path) -> str:
    return re.sub(r"(?<=.)\.[^.]+(\.gz)?$", "", path.name)


def _ends(path: Path, endings: Sequence[str]) -> bool:
    return path.name.lower().endswith(tuple(endings))


def is_collection(path: Path) -> bool:
    return path.is_dir() and not _ends(absolute(path), FOLDERS)


def _files(folder: Path, depth: int = 1) -> Iterator[Path]:
    """Yield all but BIDS's other data and jadl's own results."""
    for path in sorted(folder.iterdir()):
        if not is_collection(path):
            yield from [path] * (not path.name.startswith("."))
        elif depth < DEEPEST and not NO_DATA.fullmatch(path.name) and os.access(path, os.R_OK):
            is_results = (path / "model.npz").exists() or (path / ".study").exists()
            yield from () if is_results else _files(path, depth + 1)


def _is_companion(path: Path, recordings: set[Path]) -> bool:
    """Tell whether it holds the data, markers or settings of one of the recordings."""
    headers = {path.with_suffix(""), *(path.with_suffix(ending) for ending in EEG_FORMATS)}
    return _ends(path, COMPANIONS) and not headers.isdisjoint(recordings)


def _of_one_kind(files: Sequence[Path], folder: Path) -> list[Path]:
    """Return the likeliest recordings. A file in a rarer format is often another's original."""
    places = {path: path.relative_to(folder).as_posix() for path in files}
    in_bids = [path for path in files if IN_BIDS.fullmatch(places[path])]
    common = {places[path].partition(".")[0] for path in in_bids if _ends(path, COMMON)}
    here = [path for path in files if path.parent == folder]
    rarer = [path for path in here if _ends(path, EEG_FORMATS)]
    tables = [p for p in here if _ends(p, list(READERS)) and not _ends(p, EEG_FORMATS + UNSURE)]
    return (
        [p for p in in_bids if _ends(p, COMMON) or places[p].partition(".")[0] not in common]
        or [path for path in here if _ends(path, COMMON)]
        or max(tables, rarer, key=len)
        or [path for path in files if _ends(path, EEG_FORMATS) and OF_A_PERSON.match(places[path])]
        or [path for path in here if _ends(path, UNSURE)]
    )


def recordings_in(folder: Path, table: Path | None = None) -> tuple[list[Path], list[str]]:
    """Return those of a BIDS data set, or else the files in the folder, and notes on the others."""
    files = [path for path in _files(folder) if not SIDECAR.fullmatch(path.name)]
    files = [path for path in files if table is None or path.resolve() != table.resolve()]
    headers = set(files)
    files = [path for path in files if not _is_companion(path, headers)]
    found = _of_one_kind([path for path in files if not NO_TRIALS.fullmatch(path.name)], folder)
    others = [p.relative_to(folder) for p in sorted(set(files) - set(found))]
    if not found:
        way_out = f" To use such as {others[0]}, name the files." if others else ""
        raise InputError(
            f"{folder}: it holds no recordings, and is no BIDS data set with any.{way_out}"
        )
    notes = [f"Left out other files of {absolute(folder).name}: {listing(others, 40)}."] * bool(
        others
    )
    used = {path.relative_to(folder).parts[0] for path in found}
    if empty := [
        p.name for p in sorted(folder.glob("sub-*/")) if p.name not in {*used, "sub-emptyroom"}
    ]:
        notes.append(f"Left out {listing(empty, 40)}: no recording was found there.")
    return found, notes


def of_task(paths: Sequence[Path], task: str | None) -> tuple[list[Path], list[str]]:
    tasks = {path: entities(path).get("task") for path in paths}
    if task is None or not paths:
        return list(paths), []
    if task not in tasks.values():
        known = listing(sorted(set(filter(None, tasks.values()))))
        way_out = f"Choose from {known}." if known else "No file's name has one."
        raise InputError(f"There is no task {task!r}. {way_out}")
    kept = [path for path in paths if tasks[path] == task]
    others = [path.name for path in paths if tasks[path] != task]
    notes = [f"Left out, as not of the task {task}: {listing(others)}."] * bool(others)
    if (
        lacking := {entities(p).get("sub") for p in paths}
        - {entities(p).get("sub") for p in kept}
        - {None}
    ):
        notes.append(
            f"Left out {listing(sorted(f'sub-{s}' for s in lacking), 40)}: only other tasks."
        )
    return kept, notes


def _later_parts(paths: Sequence[Path]) -> set[Path]:
    """Return those that MNE reads along with the first part of a split file."""
    numbered = [p for p in paths if re.search(r"-\d+\.fif(\.gz)?$|_split-\d+_.*\.fif", p.name)]
    folders, later = {path.parent for path in numbered}, set()
    for path in (p for p in paths if p.parent in folders and _ends(p, (".fif", ".fif.gz"))):
        if (following := next_part(path)) is not None:
            later.add(absolute(following))
    return {path for path in numbered if absolute(path) in later}


def each_once(paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """Leave out the parts and the earlier versions of other files."""
    for path, count in Counter(path.resolve() for path in paths).items():
        if count > 1:
            raise InputError(f"{path.name} is given {count} times.")
    given = set(paths)
    parts = _later_parts(paths) | {path for path in paths if _is_companion(path, given)}
    versions, notes = defaultdict(list), []
    for path in (path for path in paths if path not in parts):
        versions[absolute(path).parent, STAGE.sub("", PROCESSED.sub("", stem_of(path)))].append(
            path
        )
    kept = []
    for alike in versions.values():
        processed = [path for path in alike if PROCESSED.search(stem_of(path))]
        if len({*re.findall(r"_desc-[^\W_]+", " ".join(map(stem_of, alike)))}) == len(alike):
            kept += alike  # such as the epochs of each condition
            continue
        if len(alike) > 1 and len(processed) != 1:
            names = listing(path.name for path in alike)
            raise InputError(
                f"{names} are versions of one recording. Name the files that are to be used."
            )
        kept.append((processed or alike)[0])
        notes += [
            f"Left out {p.name}: {kept[-1].name} is its processed copy."
            for p in alike
            if p != kept[-1]
        ]
    return kept, notes


def names_of(paths: Sequence[Path]) -> list[str]:
    """Return the files' names without endings, and with as many folders as tell them apart."""
    whole = list(map(absolute, paths))
    stems = list(map(stem_of, whole))
    for depth in range(max((len(path.parts) for path in whole), default=2) - 1):
        names = [
            "_".join([*path.parts[1:-1][::-1][:depth][::-1], stem])
            for path, stem in zip(whole, stems, strict=True)
        ]
        if len({name.casefold() for name in names}) == len(names):
            return names
    alike = [stem for stem, count in Counter(map(str.casefold, stems)).items() if count > 1]
    raise InputError(f"Several files differ only in their case: {listing(alike)}.")

"""The files of a user's study, found without reading any."""

from glob import escape, glob
from pathlib import Path

from ..common.checksum import checksum
from ..config.settings import StudySettings

LEVELS_UP = 4  # at which BIDS may keep a recording's tables, participants.tsv among them
FOLDERS = "sub-*", "ses-*", "*eg", "*.mff", "*.ds", "*.mefd"


def given_paths(group: StudySettings) -> list[Path]:
    """Expand ~ and patterns, as a shell would for the command."""
    paths = [Path(pattern).expanduser() for pattern in group.recordings]
    matches = (
        [str(path)] if path.exists() else sorted(glob(str(path))) or [str(path)] for path in paths
    )
    return [Path(match) for found in matches for match in found]


def file_states(group: StudySettings) -> list[tuple[str, str]]:
    """Return the checksum of each file that the study may read, to notice a change."""
    files = [Path(group.participants).expanduser()] if group.participants else []
    for path in given_paths(group):
        above = path.resolve().parents if ".." in path.parts else path.absolute().parents
        files += [table for folder in above[:LEVELS_UP] for table in folder.glob("*.tsv")]
        if path.is_dir():
            files += [*path.glob("*"), *(p for name in FOLDERS for p in path.glob(f"{name}/**/*"))]
        else:  # with the files that belong to it, and its further parts
            files += [p for p in path.parent.glob("*") if p.stem == path.stem]
            files += path.parent.glob(f"{escape(path.stem)}-[0-9]*.fif")
    return [(str(path), checksum(path)) for path in sorted(set(files)) if path.is_file()]

"""The files of a user's study, found without reading any."""

from glob import glob
from pathlib import Path

from ..common.checksum import checksum
from ..config.settings import Group


def given_paths(group: Group) -> list[Path]:
    """Expand ~ and patterns, as a shell would for the command."""
    paths = [Path(pattern).expanduser() for pattern in group.recordings]
    matches = (
        [str(path)] if path.exists() else sorted(glob(str(path))) or [str(path)] for path in paths
    )
    return [Path(match) for found in matches for match in found]


def file_states(group: Group) -> list[tuple[str, str]]:
    """Return the checksum of each file that the study may read, to notice a change."""
    files = [Path(group.participants).expanduser()] if group.participants else []
    for path in given_paths(group):
        if path.is_dir():
            files += [*path.glob("*"), *path.glob("sub-*/**/*"), *path.glob("*eg/*")]
        else:  # with the files that belong to it, and BIDS's tables
            files += [
                *path.parent.glob("*.tsv"),
                *(p for p in path.parent.glob("*") if p.stem == path.stem),
            ]
    return [(str(path), checksum(path)) for path in sorted(set(files)) if path.is_file()]

"""The checksum of a file."""

import hashlib
from functools import cache
from pathlib import Path


def checksum(path: Path) -> str:
    """Return the SHA-256. A process reads a file again only after the system has seen a change."""
    state = path.stat()
    return _read(path, state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns)


@cache
def _read(path: Path, *_state: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

"""Which files in a folder are jadl's results, and so may be replaced.

The last line of report.html has the checksums of the files that were written with it.
"""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

PAGE, STEPS = "report.html", ".study"
TITLE = b"<title>jadl: "
CHECKSUMS = re.compile(rb"<!-- jadl wrote:([^>]*)-->\s*$")
# One of these is among the first columns of each table.
HEADER = re.compile(
    rb"(.*,)?(trial,atom|atom,(component|channel)|component,(by|measure)|by,term,start_s)[,\r\n]"
    rb"|recording,subject,.*\batom\b"
)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def sign(folder: Path) -> None:
    """Record the folder's files in its page."""
    files = sorted(path for path in folder.iterdir() if path.is_file() and path.name != PAGE)
    listed = "".join(f" {path.name}={_checksum(path)}" for path in files)
    with (folder / PAGE).open("ab") as page:
        page.write(f"\n<!-- jadl wrote:{listed} -->\n".encode())


def _has_our_header(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(HEADER.match(file.readline(10_000)))


def result_files(folder: Path, names: Iterable[str]) -> list[Path]:
    """Return those of these names that are as jadl wrote them, with the page last.

    Without the checksums, as in the folders of version 0.3.0, tables are known by their headers.
    """
    files = [folder / name for name in names if name != PAGE and (folder / name).is_file()]
    page = (folder / PAGE).read_bytes() if (folder / PAGE).is_file() else b""
    pages = [folder / PAGE] * (TITLE in page[:1000])
    if pages and (listed := CHECKSUMS.search(page[-10_000:])):
        written = listed[1].decode().split()
        return [*(path for path in files if f"{path.name}={_checksum(path)}" in written), *pages]
    tables = [path for path in files if path.suffix == ".csv" and _has_our_header(path)]
    if not (pages or (folder / STEPS).is_dir() or folder / "atoms.csv" in tables):
        return []
    return [*tables, *(path for path in files if path.suffix != ".csv" and tables), *pages]

"""A verified copy of a recording, among the workflow's files."""

import shutil
import sys
from pathlib import Path

from ..common.files import atomic
from ..common.job import run_job
from ..config.paper import DownloadSource
from ..recordings.download import UnavailableError, find


def fetch(out: Path, *, origin: DownloadSource) -> None:
    try:
        found = find(origin, True, out.name)
    except (UnavailableError, ValueError) as error:
        sys.exit(f"{error} There is no stand-in for it: get it from {origin.url}")
    with atomic(out) as temporary:
        shutil.copyfile(found, temporary)


if __name__ == "__main__":
    run_job(fetch)

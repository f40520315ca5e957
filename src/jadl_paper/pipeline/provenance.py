"""The record of what a run was made from."""

import json
import platform
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from ..common.checksum import checksum
from ..common.files import write_text
from ..common.job import run_job
from .git import git


def record(
    out: Path,
    *,
    root: Path,
    commit: str | None,
    config: dict[str, Any],
    inputs: list[Path],
    products: list[Path],
) -> None:
    changed = git(root, "diff", "--name-only", "HEAD", "--", ".", ":!results", ":!figures")
    content = {
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": commit,
        "uncommitted_changes": (changed or "").splitlines(),
        "config": config,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": dict(sorted((d.name, d.version) for d in metadata.distributions())),
        "input_sha256": {str(path): checksum(path) for path in inputs},
        "output_sha256": {str(path): checksum(path) for path in products},
    }
    write_text(out, json.dumps(content, indent=2) + "\n")


if __name__ == "__main__":
    run_job(record)

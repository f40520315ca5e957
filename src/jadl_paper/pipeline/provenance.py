"""The record of what a run was made from."""

import json
import platform
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from jadl._util.atomic import atomic

from .digests import checksum


def git(folder: Path | str, *arguments: str) -> str | None:
    """Return git's answer, or None outside a checkout."""
    try:
        answer = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return answer.stdout.decode(errors="replace").rstrip()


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
    with atomic(out) as temporary:
        temporary.write_text(json.dumps(content, indent=2) + "\n")

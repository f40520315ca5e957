"""Asking git."""

import subprocess
from pathlib import Path


def git(folder: Path | str, *arguments: str) -> str | None:
    """Return git's answer, or None outside a checkout."""
    try:
        answer = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return answer.stdout.decode(errors="replace").rstrip()

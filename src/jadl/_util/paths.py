"""Paths whose folders can be read off."""

from pathlib import Path


def absolute(path: Path) -> Path:
    """Return it without "..". Links after the last of those keep their own names."""
    parts = path.absolute().parts
    if ".." not in parts:
        return Path(*parts)
    last = len(parts) - parts[::-1].index("..")
    return Path(*parts[:last]).resolve().joinpath(*parts[last:])

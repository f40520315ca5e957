"""The config's share of a command line.

Snakemake keeps only the last --configfile and the last --config, takes a target after them for
one of their values, and fails on a dotted key or on UTF-16 before the workflow is read.
"""

import codecs
import sys
from dataclasses import dataclass, field
from pathlib import Path

from ..config.layers import read_file

FILE_FLAGS = ("--configf", "--configfi", "--configfil", "--configfile", "--configfiles")
ENTRY_FLAGS = ("--config", "-C")
PRODUCT_ENDINGS = (".csv", ".md", ".tex", ".png", ".pdf", ".npz", ".html")
PRODUCT_NAMES = ("provenance.json", "findings.txt")


@dataclass
class Arguments:
    files: list[str] = field(default_factory=list)
    entries: list[str] = field(default_factory=list)
    late_targets: list[str] = field(default_factory=list)  # those that follow a file or an entry
    others: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)  # --configfile or --config, each time it stands


def _is_overlay(word: str) -> bool:
    path = Path(word)
    if path.suffix.lower() in PRODUCT_ENDINGS or path.name in PRODUCT_NAMES:
        return False
    return bool(path.suffix) or "/" in word or path.is_file()


def split(words: list[str]) -> Arguments:
    found, flag, is_first = Arguments(), "", False
    for word in words:
        if word.startswith("-"):
            name, _, value = word.partition("=")
            if word.startswith("-C") and name != "-C":
                name, value = "-C", word[2:]
            flag = "--configfile" if name in FILE_FLAGS else "--config" * (name in ENTRY_FLAGS)
            (found.flags if flag else found.others).append(flag or word)
            is_first, word = True, value
            if not (flag and value):
                continue
        if flag == "--configfile" and (is_first or _is_overlay(word)):
            found.files.append(word)
        elif flag == "--config" and (is_first or "=" in word):
            found.entries.append(word)
        else:
            (found.late_targets if flag else found.others).append(word)
        is_first = False
    return found


def _misreading(given: Arguments) -> str:
    for flag in set(given.flags):
        if given.flags.count(flag) > 1:
            return f"Snakemake drops all but the last {flag}. Give all values after one flag"
    if given.late_targets:
        return f"Snakemake takes {given.late_targets[0]} for a part of the config. Name it first"
    for key in (entry.partition("=")[0] for entry in given.entries):
        if "." in key:
            return f"Snakemake's --config takes no dotted key. Put {key} into an overlay"
    for path in map(Path, given.files):
        if path.is_file() and not read_file(path):
            return f"{path} sets no key, which Snakemake refuses. Leave it out"
        if path.is_file() and path.read_bytes()[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            return f"{path} is UTF-16, which Snakemake cannot read. Save it as UTF-8"
    return ""


def refuse_misreading() -> None:
    """Stop a plain `snakemake` that would misread its command line, and say why."""
    program = Path(sys.argv[0])
    if "snakemake" not in (program.name, program.parent.name):
        return
    try:
        if problem := _misreading(split(sys.argv[1:])):
            sys.exit(f"{problem}, or use ./run, which takes this as it stands.")
    except ValueError as error:
        sys.exit(str(error))

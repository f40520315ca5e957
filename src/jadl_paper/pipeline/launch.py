"""What ./run does once its environment exists: start Snakemake, and tell how it went."""

import argparse
import os
import sys
from pathlib import Path

from ..common.files import write_text
from ..config.layers import anchored, as_text, read_entry, read_file
from .arguments import Arguments, split
from .console import supervise
from .digests import digest
from .locks import clear_dead_lock
from .snakemake_internals import parse_options
from .summary import committed_tables, summary

SNAKEMAKE = [sys.executable, "-m", "snakemake"]
SHARED_BUT_SOFTWARE = [
    "persistence",
    "input-output",
    "sources",
    "source-cache",
    "storage-local-copies",
]
# With one of these, a run can succeed and leave its targets as they were.
PARTIAL = ("dryrun", "touch", "until", "omit_from", "allowed_rules", "batch", "immediate_submit")
PATH_FLAGS = ("--profile", "--workflow-profile", "--directory", "-d")
# ./run works in the project's folder, and says here from where it was called.
CALLER = Path(os.environ.get("JADL_CALLER", "."))


def _as_called(name: str) -> str:
    """Look for a file where the user stands, and then in the project."""
    return str(CALLER / name) if (CALLER / name).exists() else name


def _anchored(words: list[str]) -> list[str]:
    anchored = []
    for previous, word in zip(["", *words], words, strict=False):
        flag, equals, value = word.partition("=")
        if equals and flag in PATH_FLAGS:
            anchored += _anchored([flag, value])
        elif previous in ("--directory", "-d"):
            anchored.append(str(CALLER / word))
        else:
            anchored.append(_as_called(word) if previous in PATH_FLAGS else word)
    return anchored


def _overlays(given: Arguments, profile: argparse.Namespace) -> list[str]:
    """Hand on every file and entry, the profile's first, in a form that Snakemake reads."""
    try:
        files = map(Path, [*(profile.configfile or []), *map(_as_called, given.files)])
        layers = [anchored(read_file(path), [path.parent, CALLER]) for path in files]
        entries = [*(profile.config or []), *given.entries]
        layers += [anchored(read_entry(entry), [CALLER]) for entry in entries]
    except ValueError as error:
        sys.exit(str(error))
    copies = []
    for text in map(as_text, filter(None, layers)):
        copies.append(copy := Path(f".snakemake/overlays/{digest(text)}.json").absolute())
        write_text(copy, text)
    # An empty --config keeps the profile's from being applied once more, and last.
    return ["--configfile", *map(str, copies), "--config"] if copies else []


def _defaults(options: argparse.Namespace) -> list[str]:
    is_remote = options.executor not in (None, "local", "dryrun", "touch")
    # On a cluster, --cores would limit all jobs together to the cores of this machine.
    words = [] if is_remote or options.cores or options.jobs else ["--cores", "all"]
    if is_remote and " " in sys.executable:
        # Snakemake writes its interpreter's path unquoted into job scripts. Told that software
        # is not shared, it takes `python` from PATH, where the workflow puts this one.
        words += ["--shared-fs-usage", *SHARED_BUT_SOFTWARE]
    # The default scheduler solves an integer program before every job, which takes from the fits.
    return [*words, "--scheduler", "greedy", "--rerun-incomplete", "--show-failed-logs"]


def main(arguments: list[str]) -> None:
    full_log = "--full-log" in arguments
    given = split([word for word in arguments if word != "--full-log"])
    words = [*given.late_targets, *_anchored(given.others)]
    wants_report = "report" in [*given.late_targets, *given.others[:1]]
    if wants_report:
        words.remove("report")
    options, committed = parse_options(words), committed_tables()
    command = [*SNAKEMAKE, *_overlays(given, options), *_defaults(options)]
    if not options.unlock and (message := clear_dead_lock(Path(options.directory or "."))):
        print(message, flush=True)

    outcome = supervise([*command, *words], options.logger, full_log)
    if outcome is None or any(getattr(options, name) for name in PARTIAL):
        return
    if wants_report:
        page = outcome.root / "report.html"
        supervise([*command, f"--report={page}", *words], options.logger, full_log)
    here, root = CALLER.resolve(), outcome.root
    shown = root.relative_to(here) if here == Path.cwd() and root.is_relative_to(here) else root
    for line in summary(shown, outcome.simulated, list(options.targets or []), committed):
        print(line)


if __name__ == "__main__":
    main(sys.argv[1:])

"""What ./run does once its environment exists: start Snakemake, and tell how it went."""

import argparse
import sys
from pathlib import Path
from typing import Any

import yaml
from snakemake.cli import get_argument_parser

from .console import supervise
from .locks import clear_dead_lock
from .summary import committed_tables, summary

SNAKEMAKE = [sys.executable, "-m", "snakemake"]
SHARED_BUT_SOFTWARE = [
    "persistence",
    "input-output",
    "sources",
    "source-cache",
    "storage-local-copies",
]


def read_config(path: Path) -> dict[str, Any]:
    """Read a config file, so that a broken one gets a message instead of a traceback."""
    try:
        content = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        sys.exit(f"{path} is not UTF-8 text. Save it as UTF-8.")
    except OSError as error:
        sys.exit(f"{path}: {error.strerror}.")
    except yaml.YAMLError as error:
        sys.exit(f"{path} is not valid YAML: {' '.join(str(error).split())}")
    if not isinstance(content, dict):
        sys.exit(f"{path} must hold lines of the form `key: value`.")
    return content


def _output_dir(options: argparse.Namespace) -> Path:
    layers = [read_config(Path(name)) for name in ["config.yaml", *(options.configfile or [])]]
    layers += [dict([item.split("=", 1)]) for item in options.config or [] if "=" in item]
    folders = [layer["output_dir"] for layer in layers if "output_dir" in layer]
    return Path(str(folders[-1]) if folders else ".").expanduser()


def _command(remote: bool) -> list[str]:
    # On a cluster, --cores would limit all jobs together to the cores of this machine.
    command = [*SNAKEMAKE, *([] if remote else ["--cores", "all"])]
    if remote and " " in sys.executable:
        # Snakemake writes its interpreter's path unquoted into job scripts. Told that software
        # is not shared, it takes `python` from PATH, where the workflow puts this one.
        command += ["--shared-fs-usage", *SHARED_BUT_SOFTWARE]
    # The default scheduler solves an integer program before every job, which takes from the fits.
    return [*command, "--scheduler", "greedy", "--rerun-incomplete", "--show-failed-logs"]


def main(arguments: list[str]) -> None:
    full_log = "--full-log" in arguments
    arguments = [word for word in arguments if word != "--full-log"]
    wants_report = arguments[:1] == ["report"]
    arguments = arguments[wants_report:]
    # An executor's own flags may be unknown to this parser.
    options = get_argument_parser().parse_known_args(arguments)[0]
    root, committed = _output_dir(options), committed_tables()
    if not options.unlock and (message := clear_dead_lock()):
        print(message, flush=True)

    command = [*_command(remote=bool(options.profile or options.executor)), *arguments]
    up_to_date = supervise(command, full_log)
    if wants_report:
        supervise([*command, "--report", str(root / "report.html")], full_log)
    partial = options.dryrun or options.until or options.omit_from or options.immediate_submit
    if up_to_date and not partial:
        for line in summary(root, list(options.targets or []), committed):
            print(line)


if __name__ == "__main__":
    main(sys.argv[1:])

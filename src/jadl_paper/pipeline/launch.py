"""What ./run does once its environment exists: start Snakemake, and pick up after a killed run."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import psutil
import yaml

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


def output_dir(arguments: list[str]) -> Path:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", default=[])
    parser.add_argument("--config", "-C", nargs="*", default=[])
    options = parser.parse_known_args(arguments)[0]
    layers = [read_config(Path(name)) for name in ["config.yaml", *options.configfile]]
    layers += [dict([item.split("=", 1)]) for item in options.config if "=" in item]
    folders = [layer["output_dir"] for layer in layers if "output_dir" in layer]
    return Path(str(folders[-1]) if folders else ".").expanduser()


def clear_dead_lock() -> None:
    """Remove the lock of a killed run: one whose Snakemake no longer runs in this folder."""
    locks = Path(".snakemake/locks")
    if not any(locks.glob("*")):
        return
    for process in psutil.process_iter(["cmdline", "cwd"]):
        names = [Path(word).name for word in process.info["cmdline"] or []]
        if "snakemake" in names[:3] and process.info["cwd"] == os.getcwd():
            return
    print("Removing the lock of a run that was killed.", flush=True)
    shutil.rmtree(locks)


def main(arguments: list[str]) -> None:
    wants_report = arguments[:1] == ["report"]
    arguments = arguments[wants_report:]
    report = output_dir(arguments) / "report.html"
    clear_dead_lock()
    # On a cluster, --cores would limit all jobs together to the cores of this machine.
    remote = any(word.split("=")[0] in ("--profile", "--executor", "-e") for word in arguments)
    command = [*SNAKEMAKE, *([] if remote else ["--cores", "all"])]
    if remote and " " in sys.executable:
        # Snakemake writes its interpreter's path unquoted into job scripts. Told that software
        # is not shared, it takes `python` from PATH, where the workflow puts this one.
        command += ["--shared-fs-usage", *SHARED_BUT_SOFTWARE]
    # The default scheduler solves an integer program before every job, which takes from the fits.
    command += ["--scheduler", "greedy"]
    command += ["--rerun-incomplete", "--show-failed-logs", *arguments]
    if wants_report:
        if status := subprocess.call(command):
            sys.exit(status)
        command += ["--report", str(report)]
    os.execv(sys.executable, command)


if __name__ == "__main__":
    main(sys.argv[1:])

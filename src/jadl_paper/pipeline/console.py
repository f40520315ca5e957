"""Running Snakemake with its log in a file, and showing only what a person needs.

What happens comes as events from the logger plugin in ``snakemake_logger_plugin_jadl``.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from . import watchdog

PIPED_UPDATES = 10
LINES_OF_FAILURE = 80
GRACE_S = 10


class Progress:
    """A bar on a terminal; elsewhere a line for every tenth of the jobs."""

    def __init__(self) -> None:
        self.bar: tqdm | None = None
        self.shown = 0

    def update(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            if self.bar is None:
                form = "{percentage:3.0f}% |{bar}| {n} of {total} jobs, {elapsed}"
                self.bar = tqdm(total=total, bar_format=form, miniters=0)
            self.bar.update(done - self.bar.n)
        elif (tenths := PIPED_UPDATES * done // total) > self.shown:
            self.shown = tenths
            print(f"{done} of {total} jobs done", flush=True)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def _shortened(text: str) -> str:
    lines, half = text.splitlines(), LINES_OF_FAILURE // 2
    return "\n".join(lines if len(lines) <= 2 * half else [*lines[:half], "...", *lines[-half:]])


def _start(
    command: list[str], loggers: list[str], log: Path | None
) -> tuple[subprocess.Popen[bytes], socket.socket, int]:
    """Return the process, the line to its workflow, and the pipe from which its events come."""
    (ours, theirs), (events, plugins_end) = socket.socketpair(), os.pipe()

    def let_go(*_: object) -> None:
        ours.shutdown(socket.SHUT_WR)

    def let_go_later(*_: object) -> None:
        # Ctrl-C reaches Snakemake by itself, which then needs time to clean up.
        timer = threading.Timer(GRACE_S, let_go)
        timer.daemon = True
        timer.start()

    signal.signal(signal.SIGTERM, let_go)
    signal.signal(signal.SIGINT, let_go_later)
    end = command.index("--") if "--" in command else len(command)
    plugin = ["--logger", *loggers, "jadl", "--logger-jadl-pipe", str(plugins_end)]
    with theirs, ExitStack() as files:
        process = subprocess.Popen(
            [*command[:end], *plugin, *command[end:]],
            stderr=files.enter_context(log.open("wb")) if log else None,
            env=os.environ | {watchdog.VARIABLE: str(theirs.fileno())},
            pass_fds=[theirs.fileno(), plugins_end],
        )
    os.close(plugins_end)
    return process, ours, events


def supervise(command: list[str], loggers: list[str], full_log: bool) -> watchdog.Outcome | None:
    """Run Snakemake, and exit if it fails. Return its outcome, if it was asked to run jobs.

    ``loggers`` are the user's own plugins. Dry runs and listings go to stdout, which is left alone.
    """
    log = Path(f".snakemake/log/{time.strftime('%Y-%m-%dT%H%M%S')}.{os.getpid()}.run.log")
    log.parent.mkdir(parents=True, exist_ok=True)
    process, line_to_workflow, pipe = _start(command, loggers, None if full_log else log)

    progress, errors, seen, planned = Progress(), [], set(), 0
    with open(pipe, encoding="utf-8") as events:
        for event in (json.loads(line) for line in events if line.endswith("\n")):
            kind, is_first = event["kind"], event["kind"] not in seen
            seen.add(kind)
            if full_log:
                continue
            if kind == "note":
                tqdm.write(event["text"], file=sys.stderr)
            elif kind == "error":
                errors.append(event["text"])
            elif kind == LogEvent.RUN_INFO:
                planned = event["total"]
            elif kind == LogEvent.JOB_STARTED and is_first:
                print(f"Running {planned} jobs. The log is {log}; --full-log shows it.", flush=True)
                progress.update(0, planned)
            elif kind == LogEvent.PROGRESS:
                progress.update(event["done"], event["total"])
    progress.close()

    status, has_run = process.wait(), LogEvent.WORKFLOW_STARTED in seen
    if not full_log:
        said = log.read_text(errors="replace")
        if status:
            said = _shortened("\n".join(errors) or said) + f"\nThe whole log is {log}.\n"
        elif has_run:
            said = "Nothing to be done.\n" * (LogEvent.RUN_INFO not in seen)
        sys.stderr.write(said)
    if status:
        sys.exit(status if status > 0 else 128 - status)
    return watchdog.heard(line_to_workflow) if has_run else None

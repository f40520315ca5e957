"""Running Snakemake with its log in a file, and showing only what a person needs."""

import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from . import tether

# The workflow's own messages begin with this, and are always shown.
NOTICE = "Note: "
PLANNED = re.compile(r"total +(\d+)$")
STARTED = re.compile(r"Execute \d+ jobs|Select jobs to execute")
PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done$")
FINISHED = re.compile(r"^Nothing to be done|steps \(100%\) done$", re.MULTILINE)
FAILURE = re.compile(r"\w*(Error|Exception)\b|Traceback|Terminating processes")
OWN_PROFILE = re.compile(r"Using workflow specific profile \S*profiles/default ")
PIPED_UPDATES = 10
LINES_OF_FAILURE = 80
POLL_S = 0.05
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


def _follow(log: Path, process: subprocess.Popen[bytes]) -> Iterator[str]:
    """Yield the lines of the log as they come, until the process has ended."""
    with log.open("rb") as file:
        unfinished, running = b"", True
        while running:
            time.sleep(POLL_S)
            running = process.poll() is None
            *lines, unfinished = (unfinished + file.read()).split(b"\n")
            yield from (line.decode(errors="replace") for line in lines)
    if unfinished:
        yield unfinished.decode(errors="replace")


def _failure(lines: list[str]) -> list[str]:
    """Return the log from its first error on, shortened in the middle."""
    first = next((i for i, line in enumerate(lines) if FAILURE.match(line)), None)
    shown = lines[-LINES_OF_FAILURE // 4 :] if first is None else lines[first:]
    half = LINES_OF_FAILURE // 2
    return shown if len(shown) <= 2 * half else [*shown[:half], "...", *shown[-half:]]


def _start(command: list[str], log: Path) -> tuple[subprocess.Popen[bytes], socket.socket]:
    ours, theirs = socket.socketpair()

    def let_go(*_: object) -> None:
        ours.shutdown(socket.SHUT_WR)

    def let_go_later(*_: object) -> None:
        # Ctrl-C reaches Snakemake by itself, which then needs time to clean up.
        timer = threading.Timer(GRACE_S, let_go)
        timer.daemon = True
        timer.start()

    signal.signal(signal.SIGTERM, let_go)
    signal.signal(signal.SIGINT, let_go_later)
    with log.open("wb") as file, theirs:
        environment = os.environ | {tether.VARIABLE: str(theirs.fileno())}
        process = subprocess.Popen(
            command, stderr=file, env=environment, pass_fds=[theirs.fileno()]
        )
    return process, ours


def supervise(command: list[str], full_log: bool) -> tether.Outcome | None:
    """Run Snakemake, and exit if it fails. Return its outcome, if it ran its targets to the end.

    Dry runs and listings go to stdout, which is left alone.
    """
    log = Path(f".snakemake/log/{time.strftime('%Y-%m-%dT%H%M%S')}.{os.getpid()}.run.log")
    log.parent.mkdir(parents=True, exist_ok=True)
    process, line_to_workflow = _start(command, log)

    lines, progress, planned, started = [], Progress(), 0, False
    for line in _follow(log, process):
        if full_log or line.startswith(NOTICE):
            tqdm.write(line, file=sys.stderr)
            continue
        if not OWN_PROFILE.match(line):
            lines.append(line)
        if match := PLANNED.match(line):
            planned = int(match[1])
        elif match := PROGRESS.match(line):
            started = True
            progress.update(int(match[1]), int(match[2]))
        elif STARTED.match(line) and planned and not started:
            started = True
            print(f"Running {planned} jobs. The log is {log}; --full-log shows it.", flush=True)
            progress.update(0, planned)
    progress.close()

    if started:
        lines = [*_failure(lines), f"The whole log is {log}."] if process.returncode else []
    elif not process.returncode:
        lines = [line for line in lines if FINISHED.match(line)] or lines
    sys.stderr.write("".join(f"{line}\n" for line in lines))
    if status := process.returncode:
        sys.exit(status if status > 0 else 128 - status)
    is_finished = FINISHED.search(log.read_text(errors="replace"))
    return tether.heard(line_to_workflow) if is_finished else None

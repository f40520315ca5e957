"""The line between ./run and the workflow that it starts.

The workflow sends what it has made of the config. The line's end, however the launcher meets it,
stops the workflow.
"""

import json
import os
import signal
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

VARIABLE = "JADL_WATCHDOG"  # the number of the workflow's end of the line
REPEAT_S = 1.0


@dataclass(frozen=True)
class Outcome:
    root: Path  # the output folder, absolute
    simulated: bool  # whether a stand-in takes the place of the LFP recording


def _stop_at_end(line: socket.socket) -> None:
    import psutil

    with suppress(OSError):
        line.recv(1)
    # As Ctrl-C would. On SIGTERM, Snakemake would wait for the jobs that are running.
    snakemake = psutil.Process()
    for process in [snakemake, *snakemake.children(recursive=True)]:
        with suppress(psutil.Error):
            process.send_signal(signal.SIGINT)
    # A job that was just starting has missed that, and Snakemake would wait for it too.
    while True:
        time.sleep(REPEAT_S)
        for process in snakemake.children(recursive=True):
            with suppress(psutil.Error):
                if "--order" in " ".join(process.cmdline()):  # a job, and not a part of the cleanup
                    process.send_signal(signal.SIGINT)


def answer(root: Path, simulated: bool) -> None:
    """Tell the launcher, if there is one, where the results go, and stop when it has gone."""
    if number := os.environ.pop(VARIABLE, None):
        line = socket.socket(fileno=int(number))
        line.set_inheritable(False)
        with suppress(OSError):
            line.sendall(json.dumps([str(root.absolute()), simulated]).encode())
        threading.Thread(target=_stop_at_end, args=[line], daemon=True).start()


def heard(line: socket.socket) -> Outcome | None:
    """Return what a workflow that has ended said, if it got as far."""
    try:
        root, simulated = json.loads(line.recv(2**16, socket.MSG_DONTWAIT))
    except (OSError, ValueError):
        return None
    return Outcome(Path(root), simulated)

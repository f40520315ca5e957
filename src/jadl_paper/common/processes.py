"""The time and the memory of a command."""

import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psutil

POLL_S = 0.02


def _megabytes(process: psutil.Process) -> float:
    """Count once what a forked child shares with its parent."""
    usage = process.memory_info()
    total = usage.rss - getattr(usage, "shared", 0)
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            total += child.memory_full_info().uss
    return total / 1e6


def watch(command: Sequence[object], **options: Any) -> tuple[float, float]:
    """Return a command's seconds, and the peak MB of all its processes, less any mapped files."""
    start, peak, words = time.perf_counter(), 0.0, list(map(str, command))
    with psutil.Popen(words, **options) as child:
        while child.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, _megabytes(child))
            time.sleep(POLL_S)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, words)
    return time.perf_counter() - start, peak

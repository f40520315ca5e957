"""Copies of this process, for work that holds Python's lock and so gains nothing from threads."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO

from joblib import effective_n_jobs

MOST_ITEMS = 256  # each is handed out as one byte


def can_fork() -> bool:
    """Tell whether a copy is safe: macOS's libraries forbid it, and a thread may hold a lock."""
    return sys.platform == "linux" and threading.active_count() == 1


def forked(function: Callable[[Any], Any], items: Sequence[Any], n_jobs: int | None) -> list[Any]:
    """Return an ordered map, shared with copies of this process where that is safe.

    Only results come back. What a copy fails to deliver is done here, where its error can be seen.
    """
    n_copies = min(effective_n_jobs(n_jobs), len(items)) - 1 if can_fork() else 0
    done: dict[int, Any] = {}
    if n_copies > 0:
        with ExitStack() as stack:
            waiting, filling = os.pipe()
            stack.callback(os.close, waiting)
            os.write(filling, bytes(range(min(len(items), MOST_ITEMS))))
            os.close(filling)

            def work() -> dict[int, Any]:
                return {i: function(items[i]) for i in _taken(waiting)}

            answers: list[BinaryIO] = []
            with suppress(OSError):  # no further process is allowed
                answers.extend(_start(work, stack) for _ in range(n_copies))
            done = work()
            for answer in answers:
                with suppress(EOFError, pickle.UnpicklingError):
                    done |= pickle.load(answer)
    return [done[i] if i in done else function(item) for i, item in enumerate(items)]


def _taken(pipe: int) -> Iterator[int]:
    while byte := os.read(pipe, 1):
        yield byte[0]


def _start(work: Callable[[], Any], stack: ExitStack) -> BinaryIO:
    """Run this in a copy, which ends with the stack at the latest. Return where it answers."""
    reading, writing = os.pipe()
    answer = stack.enter_context(open(reading, "rb"))  # noqa: SIM115
    with open(writing, "wb") as sending:
        if (copy := os.fork()) == 0:
            try:
                answer.close()
                pickle.dump(work(), sending)
                sending.flush()
            finally:
                os._exit(0)  # the caller's clean-ups are the original's to run
    stack.callback(_end, copy)
    return answer


def _end(copy: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(copy, signal.SIGKILL)
        os.waitpid(copy, 0)

"""Copies of this process, for work that holds Python's lock and so gains nothing from threads."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, BinaryIO

from joblib import Parallel, delayed, effective_n_jobs

from .parallel import split

MOST_RUNS = 256  # of items; each is handed out as one byte


def can_fork() -> bool:
    """Tell whether a copy is safe: macOS's libraries forbid it, and a thread may hold a lock."""
    return sys.platform == "linux" and threading.active_count() == 1


def forked(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    n_jobs: int | None,
    on_progress: Callable[[int], object] = lambda n_done: None,
) -> list[Any]:
    """Return an ordered map, shared with copies of this process where that is safe.

    Only results come back. What a copy fails to deliver is done here, where its error can be seen.
    """
    runs = [range(len(items))[rows] for rows in split(len(items), 1 + len(items) // MOST_RUNS)]
    n_copies = min(effective_n_jobs(n_jobs), len(items)) - 1 if can_fork() else 0
    done: dict[int, Any] = {}
    if n_copies > 0:
        with ExitStack() as stack:
            waiting, filling = os.pipe()
            stack.callback(os.close, waiting)
            os.write(filling, bytes(range(len(runs))))
            os.close(filling)

            def taken() -> Iterator[int]:
                while byte := os.read(waiting, 1):
                    yield from runs[byte[0]]

            work = partial(_in_copy, lambda i: function(items[i]), taken(), os.getpid())
            answers: list[BinaryIO] = []
            with suppress(OSError):  # no further process is allowed
                answers.extend(_start(work, stack) for _ in range(n_copies))
            for i in taken():
                on_progress(max(i - n_copies, len(done)))
                done[i] = function(items[i])
            for answer in answers:
                with suppress(EOFError, pickle.UnpicklingError):
                    done |= pickle.load(answer)
    for i in [i for i in range(len(items)) if i not in done]:
        on_progress(len(done))
        done[i] = function(items[i])
    on_progress(len(done))
    return [done[i] for i in range(len(items))]


def _in_copy(function: Callable[[int], Any], taken: Iterator[int], original: int) -> dict[int, Any]:
    done = {}
    with suppress(Exception):
        for i in taken:
            if os.getppid() != original:  # it was killed, and this copy still holds its locks
                break
            done[i] = function(i)
    for _ in taken:  # so that the original comes to what has failed at once
        pass
    return done


def in_processes(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    n_jobs: int | None,
    on_progress: Callable[[int], object],
) -> list[Any]:
    """Do as `forked` does, or else start new processes, which take seconds to import all."""
    if can_fork():
        return forked(function, items, n_jobs, on_progress)
    n_processes, done = min(effective_n_jobs(n_jobs), len(items)) or 1, []
    pool = Parallel(n_processes, return_as="generator", max_nbytes=None)
    for result in pool(map(delayed(function), items)):
        done.append(result)
        on_progress(len(done))
    return done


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

"""Pools of processes, for work that holds Python's lock and so gains nothing from threads."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from tqdm import TMonitor, tqdm

# In a forked worker: the function and its items, which are inherited and so never pickled.
_inherited: tuple[Callable[[Any], Any], Sequence[Any]]


def can_fork() -> bool:
    """Tell whether forking is safe: macOS's libraries forbid it, and a thread may hold a lock.

    Any progress bar leaves a monitor thread behind. Its only lock is held during the fork.
    """
    threads = [thread for thread in threading.enumerate() if not isinstance(thread, TMonitor)]
    return sys.platform == "linux" and len(threads) == 1


def forked(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    n_jobs: int | None,
    on_progress: Callable[[int], object] = lambda n_done: None,
) -> list[Any]:
    """Return an ordered map, computed in forked workers where that is safe, and otherwise here."""
    results: list[Any] = []
    if (n_workers := min(effective_n_jobs(n_jobs), len(items))) > 1 and can_fork():
        # If the system kills a worker for lack of memory, the remaining items are done one by one.
        with suppress(BrokenProcessPool):
            for result in _map_in_workers(function, items, n_workers):
                results.append(result)
                on_progress(len(results))
    for item in items[len(results) :]:
        results.append(function(item))
        on_progress(len(results))
    return results


def in_processes(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    n_jobs: int | None,
    on_progress: Callable[[int], object],
) -> list[Any]:
    """Do as `forked` does, or else start new processes, which take seconds to import all."""
    if can_fork():
        return forked(function, items, n_jobs, on_progress)
    n_processes, results = min(effective_n_jobs(n_jobs), len(items)) or 1, []
    pool = Parallel(n_processes, return_as="generator", max_nbytes=None)
    for result in pool(map(delayed(function), items)):
        results.append(result)
        on_progress(len(results))
    return results


@contextmanager
def in_background(function: Callable[[], Any], n_jobs: int | None) -> Iterator[Callable[[], Any]]:
    """Start a function on a spare core, and yield one that waits for its result, once.

    Without such a core, or if that process fails, the function runs when its result is needed.
    An executor would not do, since its thread would forbid every other fork meanwhile.
    """
    if effective_n_jobs(n_jobs) == 1 or not can_fork():
        yield function
        return
    context = multiprocessing.get_context("fork")
    workers_end, parents_end = context.Pipe()

    def work() -> None:
        _tie_to_parent(workers_end, parents_end)
        with suppress(Exception):
            workers_end.send(function())

    def result() -> Any:
        with suppress(EOFError, OSError):
            return parents_end.recv()
        return function()

    with workers_end, tqdm.get_lock():
        (process := context.Process(target=work)).start()
    try:
        with parents_end:
            yield result
    finally:
        process.join()


def _map_in_workers(
    function: Callable[[Any], Any], items: Sequence[Any], n_workers: int
) -> Iterator[Any]:
    context = multiprocessing.get_context("fork")
    workers_end, parents_end = context.Pipe(duplex=False)
    arguments = function, items, workers_end, parents_end
    pool = ProcessPoolExecutor(n_workers, context, _start_worker, arguments)
    # The pipe closes first, so that an error or Ctrl-C does not wait for the items in progress.
    with pool, workers_end, parents_end:
        with tqdm.get_lock():
            futures = [pool.submit(_run_item, i) for i in range(len(items))]
        for future in futures:
            yield future.result()


def _start_worker(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    workers_end: Connection,
    parents_end: Connection,
) -> None:
    global _inherited
    _inherited = function, items
    _tie_to_parent(workers_end, parents_end)


def _tie_to_parent(workers_end: Connection, parents_end: Connection) -> None:
    """End with the pipe. A worker that outlived its parent would keep the results folder locked."""
    parents_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle

    def exit_with_parent() -> None:
        workers_end.poll(None)
        os._exit(0)

    threading.Thread(target=exit_with_parent, daemon=True).start()


def _run_item(i: int) -> Any:
    function, items = _inherited
    return function(items[i])

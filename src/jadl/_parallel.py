"""Threads over chunks of trials, with results that do not depend on their number."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

from joblib import effective_n_jobs
from threadpoolctl import ThreadpoolController

CHUNK_TRIALS = 256

Map: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def split(n_items: int, at_most: int = CHUNK_TRIALS) -> list[slice]:
    """Cut a range into the fewest slices of nearly equal length."""
    n_parts = -(-n_items // at_most)
    return [slice(a, b) for a, b in pairwise(n_items * i // n_parts for i in range(n_parts + 1))]


def serial(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [function(item) for item in items]


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def workers(n_jobs: int | None) -> Iterator[Map]:
    """Yield an ordered map over ``n_jobs`` threads, while BLAS is held to one."""
    n_threads = effective_n_jobs(n_jobs)
    with _blas().limit(limits=1, user_api="blas"):
        if n_threads == 1:
            yield serial
            return
        pool = ThreadPoolExecutor(n_threads - 1)

        def threaded(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            # Waking a thread takes as long as a short task, so each gets one share, this one too.
            own, *others = (items[part] for part in split(len(items), -(-len(items) // n_threads)))
            futures = [pool.submit(serial, function, share) for share in others]
            return serial(function, own) + [done for future in futures for done in future.result()]

        try:
            yield threaded
        finally:
            pool.shutdown(cancel_futures=True)

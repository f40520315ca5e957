"""Threads over chunks of trials, with results that do not depend on their number."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from .types import Ints

CHUNK_TRIALS, CHUNK_VALUES = 256, 4_000_000

Map: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def split(n_items: int, at_most: int = CHUNK_TRIALS) -> list[slice]:
    """Cut a range into the fewest slices of nearly equal length."""
    n_parts = max(-(-n_items // at_most), 1)
    return [slice(a, b) for a, b in pairwise(n_items * i // n_parts for i in range(n_parts + 1))]


def trials_per_chunk(trials: NDArray[Any]) -> int:
    return int(np.clip(CHUNK_VALUES // math.prod(trials.shape[1:]), 1, CHUNK_TRIALS))


def split_trials(trials: NDArray[Any]) -> list[slice]:
    """Cut trials into chunks, of fewer trials where each is very large."""
    return split(len(trials), trials_per_chunk(trials))


def sample(n_items: int, at_most: int) -> Ints | slice:
    """Choose some items, always the same. A regular step could hit one condition alone."""
    if n_items <= at_most:
        return slice(None)
    return np.sort(np.random.default_rng(0).choice(n_items, at_most, replace=False))


def tapered_chunks(n_trials: int) -> list[slice]:
    """Cut trials into chunks, of which the last are short, so that threads finish together."""
    *chunks, last = split(n_trials)
    if not chunks:
        return [last]
    left = last.stop - last.start
    ends = last.start, n_trials - left // 2, n_trials - left // 4, n_trials
    return chunks + [slice(a, b) for a, b in pairwise(ends)]


def serial(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [function(item) for item in items]


def _drain(queue: deque[Any]) -> Iterator[Any]:
    """Yield from a queue that other threads are emptying too."""
    with suppress(IndexError):
        while True:
            yield queue.popleft()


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
            # This thread starts at once, and the others join in as they wake.
            waiting, results = deque(enumerate(items)), [None] * len(items)

            def work() -> None:
                try:
                    for i, item in _drain(waiting):
                        results[i] = function(item)
                finally:
                    waiting.clear()  # an error or Ctrl-C stops the other threads too

            helpers = [pool.submit(work) for _ in range(min(n_threads, len(items)) - 1)]
            work()
            for helper in helpers:
                helper.result()
            return results

        try:
            yield threaded
        finally:
            pool.shutdown(cancel_futures=True)

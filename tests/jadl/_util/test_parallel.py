"""The map over threads, and their working memory."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jadl._kernels.scratch import CACHE_LINE, Scratch
from jadl._util.parallel import CHUNK_TRIALS, tapered_chunks, workers


@given(st.integers(1, 5000))
def test_chunks_hold_every_trial_once(n_trials):
    chunks = [range(n_trials)[rows] for rows in tapered_chunks(n_trials)]
    assert [trial for chunk in chunks for trial in chunk] == [*range(n_trials)]
    assert all(0 < len(chunk) <= CHUNK_TRIALS for chunk in chunks)


@pytest.mark.parametrize("n_jobs", [1, 2, 5])
@pytest.mark.parametrize("n_items", [0, 1, 3, 200])
def test_every_item_is_done_once_and_results_keep_their_order(n_jobs, n_items):
    done = []
    with workers(n_jobs) as run:
        for _ in range(3):
            assert run(lambda i: done.append(i) or -i, range(n_items)) == [
                -i for i in range(n_items)
            ]
    assert sorted(done) == sorted(3 * [*range(n_items)])


@pytest.mark.parametrize("in_main_thread", [True, False])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_in_any_thread_reaches_the_caller_and_ends_the_threads(in_main_thread, error):
    both, before = threading.Barrier(2, timeout=60), threading.active_count()

    def work(_):
        both.wait()
        if (threading.current_thread() is threading.main_thread()) == in_main_thread:
            raise error

    with pytest.raises(error), workers(2) as run:
        run(work, range(2))
    assert threading.active_count() == before


def test_working_memory_is_reused_within_a_thread_and_not_shared():
    both, scratch = threading.Barrier(2, timeout=60), Scratch()

    def take(_):
        both.wait()
        return scratch.take("a", (5, 3), np.float32), scratch.take("a", (4,), np.float32)

    with workers(2) as run:
        (first, again), (other, _) = run(take, range(2))
    assert np.shares_memory(first, again)
    assert not np.shares_memory(first, other)
    assert first.ctypes.data % CACHE_LINE == 0

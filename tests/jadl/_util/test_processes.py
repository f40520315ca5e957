"""The map over forked workers. Each test has a process of its own, which has no threads."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")

PRELUDE = """
import multiprocessing, os, threading
from jadl._util.processes import forked, in_background, in_processes

parent, both = os.getpid(), multiprocessing.Barrier(2, timeout=60)

def pid_once_both_work(_):
    both.wait()
    return os.getpid()

def nothing_is_left():
    return not multiprocessing.active_children() and threading.active_count() == 1
"""


def printed(program):
    """Return once every process that inherited the output has ended."""
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", PRELUDE + program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert not done.stderr
    return done.stdout.split()


def test_work_is_shared_and_results_keep_their_order():
    program = """
print(len({*forked(pid_once_both_work, range(2), 2)} - {parent}))
for n_items in 0, 1, 5, 300:
    print(forked(lambda i: [i] * 20000, range(n_items), 3) == [[i] * 20000 for i in range(n_items)])
print(nothing_is_left())
"""
    assert printed(program) == ["2", *5 * ["True"]]


def test_the_items_of_a_killed_worker_are_done_again():
    program = """
print(*forked(lambda item: item if os.getpid() == parent else os._exit(9), "ab", 2))
print(nothing_is_left())
"""
    assert printed(program) == ["a", "b", "True"]


@pytest.mark.parametrize("mishap", ["1 / 0", "os.kill(parent, 2)"])
def test_an_error_or_an_interrupt_ends_the_workers_at_once(mishap):
    program = f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
def work(i):
    both.wait()
    if i == 0:
        threading.Event().wait(1)
        {mishap}
    threading.Event().wait(600)
try:
    forked(work, range(100), 2)
except (ZeroDivisionError, KeyboardInterrupt):
    print(nothing_is_left())
"""
    assert printed(program) == ["True"]


def test_workers_end_with_a_parent_that_is_killed():
    program = """
def work(i):
    if both.wait() == 0:
        print("working", flush=True)
        os.kill(parent, 9)
    threading.Event().wait(600)
forked(work, range(100), 2)
"""
    assert printed(program) == ["working"]


@pytest.mark.parametrize("has_threads", [False, True])
def test_progress_rises_to_the_end_in_forked_and_in_new_processes(has_threads):
    program = f"""
if {has_threads}:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
counts = []
print(in_processes(abs, range(-300, 0), 2, counts.append) == [*range(300, 0, -1)])
print(counts == sorted(counts), counts[-1])
"""
    assert printed(program) == ["True", "True", "300"]


def test_a_process_with_threads_is_not_forked():
    program = """
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(forked(lambda _: os.getpid(), range(3), 2) == [parent] * 3)
"""
    assert printed(program) == ["True"]


def test_an_earlier_progress_bar_costs_no_workers_and_they_can_make_their_own():
    program = """
from tqdm import tqdm
tqdm(disable=True)
print(threading.active_count())
print(len({*forked(lambda i: (tqdm(disable=True), pid_once_both_work(i))[1], range(2), 2)}))
"""
    assert printed(program) == ["2", "2"]


def test_background_work_runs_meanwhile_and_leaves_other_work_its_workers():
    program = """
with in_background(lambda: pid_once_both_work(0), 2) as result:
    both.wait()
    print(len({*forked(pid_once_both_work, range(2), 2), result()} - {parent}))
with in_background(os.getpid, 1) as result:
    print(result() == parent)
print(nothing_is_left())
"""
    assert printed(program) == ["3", "True", "True"]


@pytest.mark.parametrize("mishap", ["1 / 0", "os._exit(9)"])
def test_background_work_that_fails_is_done_again(mishap):
    program = f"""
with in_background(lambda: "done" if os.getpid() == parent else {mishap}, 2) as result:
    print(result())
"""
    assert printed(program) == ["done"]


@pytest.mark.parametrize("ending", ["pass", "os.kill(parent, 9)"])
def test_background_work_ends_once_nobody_waits_for_it(ending):
    program = f"""
with in_background(lambda: (both.wait(), threading.Event().wait(600)), 2):
    both.wait()
    print("working", flush=True)
    {ending}
"""
    assert printed(program) == ["working"]

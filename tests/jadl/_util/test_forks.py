"""The map over copies of the process. Each test has a process of its own, which has no threads."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux makes copies.")

PRELUDE = """
import multiprocessing, os, threading, time
from jadl._util.forks import forked, in_processes

original, both = os.getpid(), multiprocessing.Barrier(2, timeout=60)

def in_copy():
    both.wait()
    return os.getpid() != original

def no_copy_is_left():
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return True
"""


def printed(program):
    done = subprocess.run([sys.executable, "-c", PRELUDE + program], capture_output=True, text=True)
    assert not done.stderr
    return done.stdout.split()


def test_work_is_shared_and_results_keep_their_order():
    program = """
print(*sorted(forked(lambda _: in_copy(), range(2), 2)))
for n_items in 0, 1, 5, 300:
    print(forked(lambda i: [i] * 20000, range(n_items), 3) == [[i] * 20000 for i in range(n_items)])
print(no_copy_is_left())
"""
    assert printed(program) == ["False", *6 * ["True"]]


@pytest.mark.parametrize("mishap", ["os._exit(9)", "1 / 0", "return lambda: 0"])
def test_what_a_copy_fails_to_deliver_is_done_again(mishap):
    program = f"""
seen = []
def work(item):
    seen.append(item)
    if len(seen) == 1 and in_copy():
        {mishap}
    return item
print(*forked(work, "ab", 2), len(seen), no_copy_is_left())
"""
    assert printed(program) == ["a", "b", "2", "True"]


def test_an_interrupt_ends_the_copies():
    program = """
def work(_):
    if in_copy():
        threading.Event().wait(600)
    raise KeyboardInterrupt
try:
    forked(work, range(2), 2)
except KeyboardInterrupt:
    print(no_copy_is_left())
"""
    assert printed(program) == ["True"]


def test_an_error_in_a_copy_ends_the_map_at_once():
    program = """
seen, failing = [], multiprocessing.Value("i", -1)
def work(i):
    seen.append(i)
    if len(seen) == 1 and in_copy():
        failing.value = i
    elif len(seen) == 1:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)
    return 1 / (i - failing.value)
try:
    forked(work, range(100), 2)
except ZeroDivisionError:
    print(len(seen))
"""
    assert printed(program) == ["2"]


def test_a_copy_takes_nothing_more_once_the_original_is_killed():
    program = """
def work(i):
    if not in_copy():
        os.kill(original, 9)
    while os.getppid() == original:
        time.sleep(0.01)
    print("finished", flush=True)
    both.wait = lambda: None
forked(work, range(100), 2)
"""
    assert printed(program) == ["finished"]


@pytest.mark.parametrize("has_threads", [False, True])
def test_progress_rises_to_the_end_in_copies_and_in_new_processes(has_threads):
    program = f"""
if {has_threads}:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
counts = []
print(in_processes(abs, range(-300, 0), 2, counts.append) == [*range(300, 0, -1)])
print(counts == sorted(counts), counts[-1])
"""
    assert printed(program) == ["True", "True", "300"]


def test_a_process_with_threads_is_not_copied():
    program = """
threading.Thread(target=threading.Event().wait, daemon=True).start()
os.fork = lambda: print("copied")
print(*forked(lambda i: -i, range(3), 2))
"""
    assert printed(program) == ["0", "-1", "-2"]

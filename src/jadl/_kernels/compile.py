"""How inner loops are compiled."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import event

_cached = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, into numba's cache or, where none is writable, a temporary one."""
    try:
        return _cached(function)
    except RuntimeError:
        # A private folder, since whoever can write to a cache can run code through it.
        numba.config.CACHE_DIR = folder = tempfile.mkdtemp(prefix="jadl-numba-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return _cached(function)


class _FirstCompilation(event.Listener):
    def __init__(self, call: Callable[[], None]) -> None:
        self.calls = [call]

    def on_start(self, event: Any) -> None:
        if self.calls:
            self.calls.pop()()

    def on_end(self, event: Any) -> None:
        pass


@contextmanager
def when_compiling(call: Callable[[], None]) -> Iterator[None]:
    """Call this once, if a kernel is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompilation(call)):
        yield


# For helpers that allocate nothing and that Python never calls. Counting references to their
# arrays would take longer than their work, and wrappers would double the time to compile.
inlined = numba.njit(  # type: ignore[call-overload]
    fastmath=True,
    error_model="numpy",
    _nrt=False,
    forceinline=True,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)

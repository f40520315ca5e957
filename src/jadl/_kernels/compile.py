"""How inner loops are compiled."""

import atexit
import mmap
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Kernels allocate nothing. Compiling NumPy's functions would take longer than all the rest, and
# counting references to arrays longer than some of the work.
_compiled: Any = partial(
    numba.njit, fastmath=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True
)
_cached = _compiled(cache=True, nogil=True)
_CHECKSUM = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, into numba's cache or, where none is writable, a temporary one."""
    # Numba names the cache after this. It would fail on an earlier version's cache of the same
    # name, if the type of an argument has since been renamed.
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    try:
        return _cached(function)
    except RuntimeError:
        # A private folder, since whoever can write to a cache can run code through it.
        numba.config.CACHE_DIR = folder = tempfile.mkdtemp(prefix="jadl-numba-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return _cached(function)


class _FirstCompilation(event.Listener):
    def __init__(self, call: Callable[[], None]) -> None:
        self.call = call
        self.was_called = mmap.mmap(-1, 1)  # a byte that forked workers share

    def on_start(self, event: Any) -> None:
        if not self.was_called[0]:
            self.was_called[0] = 1
            self.call()

    def on_end(self, event: Any) -> None:
        pass


@contextmanager
def when_compiling(call: Callable[[], None]) -> Iterator[None]:
    """Call this once, if a kernel is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompilation(call)):
        yield


# For helpers that Python never calls; their wrappers would double the time to compile.
inlined = _compiled(forceinline=True, no_cpython_wrapper=True)

"""How inner loops are compiled, and the arrays that suit them."""

import math
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import DTypeLike, NDArray

kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")

# For helpers that allocate nothing and that Python never calls. Counting references to their
# arrays would take longer than their work, and wrappers would double the time to compile.
leaf = njit(  # type: ignore[call-overload]
    fastmath=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
)

CACHE_LINE = 64
VECTOR = 16


def padded(length: int) -> int:
    """Round a row's length up to whole vectors: a scalar remainder costs as much as the rest."""
    return -(-length // VECTOR) * VECTOR


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return an uninitialised array that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)

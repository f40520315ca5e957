"""Working memory for the kernels."""

import math
import threading
from collections.abc import Callable, Hashable
from ctypes import addressof, c_char
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

CACHE_LINE = 64

T = TypeVar("T")


def aligned(shape: tuple[int, ...], dtype: DTypeLike, zeroed: bool = False) -> NDArray[Any]:
    """Return an array that starts on a cache line."""
    memory = np.zeros if zeroed else np.empty
    buffer = memory(math.prod(shape) * np.dtype(dtype).itemsize + CACHE_LINE, np.uint8)
    return np.ndarray(
        shape, dtype, buffer, -addressof(c_char.from_buffer(buffer.data)) % CACHE_LINE
    )


class Scratch(threading.local):
    """Arrays that each thread uses over and over.

    A large array goes back to the system when it is freed, and mapping its pages anew in every
    iteration can take as long as the iteration.
    """

    def __init__(self) -> None:
        self._arrays: dict[tuple[str, DTypeLike], NDArray[Any]] = {}
        self._made: dict[Hashable, Any] = {}

    def take(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        """Return an uninitialised array, which is valid until this name is taken again."""
        size, array = math.prod(shape), self._arrays.get((name, dtype))
        if array is None or array.size < size:
            array = self._arrays[name, dtype] = aligned((size,), dtype)
        return array[:size].reshape(shape)

    def once(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """Return this thread's own ``make(*arguments)``."""
        if (make, arguments) not in self._made:
            self._made[make, arguments] = make(*arguments)
        return self._made[make, arguments]

"""How inner loops are compiled."""

from numba import njit

kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")

# For helpers that allocate nothing and that Python never calls. Counting references to their
# arrays would take longer than their work, and wrappers would double the time to compile.
leaf = njit(  # type: ignore[call-overload]
    fastmath=True,
    error_model="numpy",
    _nrt=False,
    forceinline=True,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)

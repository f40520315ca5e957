"""How much memory is left."""

from contextlib import suppress
from pathlib import Path

import psutil


def available_memory() -> float:
    """Return the bytes left to this process, under any `ulimit -v` or limit of its container."""
    left = [psutil.virtual_memory().available]
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            left.append(limit - psutil.Process().memory_info().vms)
    with suppress(OSError, ValueError):
        left.append(
            int(Path("/sys/fs/cgroup/memory.max").read_text()) - psutil.Process().memory_info().rss
        )
    return max(min(left), 0)


def check_memory(n_bytes: float, advice: str) -> None:
    available = available_memory()
    if n_bytes > available:
        raise MemoryError(
            f"This fit needs about {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB are available. {advice}"
        )

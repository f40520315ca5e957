"""How much memory is left."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def group_limits(root: Path) -> Iterator[int]:
    """Yield those of this process's control groups, such as a Slurm job's, and of those above."""
    lines = ["0::/"]
    with suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        for folder in (cgroup := Path(group.lstrip("/")), *cgroup.parents):
            with suppress(OSError, ValueError):  # no limit is written as "max"
                yield int((root / "sys/fs/cgroup" / mount / folder / name).read_text())


def available_memory() -> float:
    """Return the bytes left to this process, under any `ulimit -v` or limit of its job."""
    left = [psutil.virtual_memory().available]
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            left.append(limit - psutil.Process().memory_info().vms)
    left += [limit - psutil.Process().memory_info().rss for limit in group_limits(Path("/"))]
    return max(min(left), 0)


def check_memory(n_bytes: float, advice: str) -> None:
    available = available_memory()
    if n_bytes > available:
        raise MemoryError(
            f"This fit needs about {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB are available. {advice}"
        )

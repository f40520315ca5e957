"""Snakemake's lock on the folder, which outlives a killed run."""

import shutil
import socket
from pathlib import Path

LOCKS = Path(".snakemake/locks")


def sign_lock() -> None:
    """Record the machine that holds the lock. Snakemake removes the record along with it."""
    if LOCKS.is_dir():
        (LOCKS / f"{socket.gethostname()}.host").touch()


def _snakemake_runs_in(folder: Path) -> bool:
    import psutil

    for process in psutil.process_iter(["cmdline", "cwd"]):
        names = [Path(word).name for word in process.info["cmdline"] or []]
        # Another user's working directory cannot be read, and may be this one.
        if "snakemake" in names[:3] and process.info["cwd"] in (str(folder.resolve()), None):
            return True
    return False


def clear_dead_lock(folder: Path) -> str | None:
    """Remove the lock if its run is known to have ended. Return what the user should know."""
    locks = folder / LOCKS
    if not any(locks.glob("*.lock")):
        return None
    hosts = {path.stem for path in locks.glob("*.host")}
    if hosts != {socket.gethostname()}:
        where = ", ".join(sorted(hosts - {socket.gethostname()})) or "an unknown machine"
        return (
            f"This folder is locked by a run on {where}, which cannot be seen from here. "
            "If that run has ended, use ./run --unlock."
        )
    if _snakemake_runs_in(folder):
        return None
    shutil.rmtree(locks)
    return "Removing the lock of a run that was killed."

"""An environment for a package that cannot share ours."""

import subprocess
import venv
from pathlib import Path

from .files import write_text
from .job import run_job


def install(pins: Path, stamp: Path) -> None:
    """Make the environment beside ``stamp``, which then holds the path of its interpreter."""
    venv.create(stamp.parent / "venv", clear=True, with_pip=True)
    python = (stamp.parent / "venv" / "bin" / "python").absolute()
    subprocess.run([python, "-m", "pip", "install", "--requirement", pins], check=True)
    write_text(stamp, str(python))


if __name__ == "__main__":
    run_job(install)

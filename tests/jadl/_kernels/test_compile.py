"""Compiling where no cache can be written."""

import os
import shutil
import subprocess
import sys

from project import ROOT


def test_kernels_run_without_a_writable_installation_or_home(tmp_path):
    # Files in the place of the cache folders stop root too, which permissions would not.
    package = tmp_path / "jadl"
    shutil.copytree(ROOT / "src/jadl", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "_kernels/__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    code = (
        "import numba, numpy; from jadl._kernels.windows import spread; "
        "print(spread(numpy.ones(2), 2, 1), numba.config.CACHE_DIR)"
    )
    places = {"PYTHONPATH": tmp_path, "HOME": tmp_path / "home", "TMPDIR": tmp_path / "tmp"}
    said = subprocess.check_output(
        [sys.executable, "-c", code], env={"PATH": os.environ["PATH"], **places}, text=True
    )
    assert said.startswith(f"[1. 2. 1.] {tmp_path / 'tmp'}")
    assert not list((tmp_path / "tmp").iterdir())

"""Compiling: where its cache goes, and that it is announced."""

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


def test_compiling_is_announced_once_for_all_forked_workers():
    script = (
        "import numba\n"
        "from jadl._kernels.compile import when_compiling\n"
        "from jadl._util.processes import forked\n"
        "def compiled(x): return numba.njit(lambda y: y + 1)(x)\n"
        "with when_compiling(lambda: print('compiling', flush=True)):\n"
        "    forked(lambda x: x and compiled(x), [0, 1], 2)\n"
        "    compiled(2)\n"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["compiling"], done.stderr


def test_the_cache_of_an_earlier_version_does_no_harm(tmp_path):
    shutil.copytree(ROOT / "src/jadl", tmp_path / "jadl", ignore=shutil.ignore_patterns("*.nb?"))
    for name in "Earlier", "Later":
        (tmp_path / "jadl/_kernels/probe.py").write_text(
            "from collections import namedtuple\n"
            "from .compile import kernel\n"
            f"{name} = namedtuple('{name}', 'x')\n"
            "@kernel\n"
            "def first(given): return given.x\n"
            f"print(first({name}(7)))\n"
        )
        command = [sys.executable, "-B", "-c", "import jadl._kernels.probe"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout == "7\n", done.stderr

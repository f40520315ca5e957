"""One run to a folder."""

import subprocess
import sys

from click.testing import CliRunner
from subjects import saved

from jadl._cli import main
from jadl.io._folder import held

HOLD = """
import sys, pathlib, jadl.io._folder as folder
with folder.held(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


def test_a_second_run_is_refused_until_the_first_is_dead(tmp_path):
    out, paths = tmp_path / "out", saved(tmp_path / "data", 2)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, out], **pipes) as first:
        first.stdout.readline()
        for command in ["fit", paths[0]], ["study", *paths], ["demo"], ["apply", "x", paths[0]]:
            said = CliRunner().invoke(main, list(map(str, [*command, "--out", out, "--overwrite"])))
            assert said.exit_code == 1 and "Another run is writing" in said.output
        first.kill()
    assert list(out.iterdir())
    with held(out):
        pass
    assert not list(out.iterdir())

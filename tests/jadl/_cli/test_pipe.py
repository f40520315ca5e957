"""The command's output, cut short as by `head`."""

import subprocess
import sys


def test_a_reader_who_leaves_loses_no_results(tmp_path):
    command = [sys.executable, "-m", "jadl", "demo", "--atoms", "1", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
    assert (tmp_path / "report.html").exists()

"""The command at a terminal."""

import os
import subprocess
import sys
from contextlib import suppress

import pytest
from subjects import subject

termios = pytest.importorskip("termios")

PROGRAM = """
import jadl._cli
from jadl._util.processes import can_fork
jadl._cli.main(standalone_mode=False)
print("can fork:", can_fork())
"""


def shown(*arguments):
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command, text = [sys.executable, "-c", PROGRAM, *map(str, arguments)], b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal), open(screen, "rb", 0) as file:
        os.close(terminal)
        with suppress(OSError):  # Linux's way to say that the terminal has closed
            while piece := file.read(4096):
                text += piece
    return text.decode()


def test_each_step_shows_and_the_findings_come_before_the_drawing(tmp_path):
    subject(0, gain=2)[0].save(path := tmp_path / "a_epo.fif", verbose="error")
    asked = "--component", "P3", 0.3, 0.6, "--by", "condition", "--atoms", 1
    text = shown("fit", path, *asked, "--out", tmp_path / "out")
    steps = [
        "sampling",
        "Atom 0 (P3)",
        "Drawing:   0%",
        "Drawing: 100%",
    ]
    assert sorted(steps, key=text.index) == steps
    # Otherwise, later fits in this process would keep to one core.
    assert f"can fork: {sys.platform == 'linux'}" in text

"""docs/tutorial.md, run as it is printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from project import ROOT

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
NUMBER = re.compile(r"[-+]?\b\d+\.?\d*")


def outline(line):
    return NUMBER.sub("#", line).split()


def numbers(text):
    return list(map(float, NUMBER.findall(text)))


def test_the_tutorial_prints_what_the_page_shows(recordings, tmp_path):
    if not (recordings / "erpcore_N170_test.csv").exists():
        pytest.skip("needs ERP CORE's N170 in the folder that JADL_DATA names")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    where = {"cwd": tmp_path, "env": os.environ | {"JADL_DATA": str(recordings), "PATH": path}}
    programs, printed, n_checked = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}, "", 0
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if language in programs:
            printed = subprocess.check_output([*programs[language], block], text=True, **where)
            continue
        for shown in block.splitlines():
            found = [line for line in printed.splitlines() if outline(line) == outline(shown)]
            assert found, f"{shown}\nis not in\n{printed}"
            assert numbers(found[0]) == pytest.approx(numbers(shown), abs=0.11), found[0]
            n_checked += 1
    assert n_checked == 10


def test_the_paragraph_quotes_what_was_printed():
    printed = set(map(abs, numbers("".join(re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)))))
    quoted = set(numbers("".join(re.findall(r"(?m)^> .*", PAGE))))
    assert quoted - printed == {95}

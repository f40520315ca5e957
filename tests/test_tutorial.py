"""docs/tutorial.md, run as it is printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from project import ROOT

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


def correlations(text):
    return {name: float(value) for name, value in re.findall(r"(?m)^(.+?) +(\S+) \[", text)}


def test_the_tutorial_prints_what_the_page_shows(recordings, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    where = {"cwd": tmp_path, "env": os.environ | {"JADL_DATA": str(recordings), "PATH": path}}
    subprocess.run(["sh", "-ec", blocks("sh")], check=True, **where)
    printed = subprocess.check_output([sys.executable, "-c", blocks("python")], text=True, **where)
    found = correlations(printed)
    assert found == pytest.approx(correlations(blocks("text")), abs=0.05), printed
    assert found["BayesianJADL"] >= max(found["JADL"], 0.45)

"""The tutorials, run as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from project import ROOT

# Each page's data, and the number of its lines of output.
PAGES = {
    "tutorial": ("erpcore_N170_test.csv", 10),
    "tutorial-raw": ("erp_core_p3_sub-06_epo.fif", 12),
}
NUMBER = re.compile(r"[-+]?\b\d+\.?\d*")


def outline(line):
    return NUMBER.sub("#", line).split()


def numbers(text):
    return list(map(float, NUMBER.findall(text)))


def agree(printed, shown):
    """The sampler's numbers differ a little between machines, in their last digit."""
    decimals = [len(number.partition(".")[2]) for number in NUMBER.findall(shown)]
    return all(
        abs(found - expected) <= min(0.11, 3.1 * 10.0**-digits)
        for found, expected, digits in zip(numbers(printed), numbers(shown), decimals, strict=True)
    )


def text_of(name):
    return (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", PAGES)
def test_a_tutorial_prints_what_the_page_shows(recordings, tmp_path, name):
    data, n_lines = PAGES[name]
    if not (recordings / data).exists():
        pytest.skip(f"needs {data} in the folder that JADL_DATA names")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    where = {"cwd": tmp_path, "env": os.environ | {"JADL_DATA": str(recordings), "PATH": path}}
    programs, printed, n_checked = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}, "", 0
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text_of(name), re.DOTALL):
        if language in programs:
            printed = subprocess.check_output([*programs[language], block], text=True, **where)
            continue
        for shown in block.splitlines():
            found = [line for line in printed.splitlines() if outline(line) == outline(shown)]
            assert found, f"{shown}\nis not in\n{printed}"
            assert any(agree(line, shown) for line in found), found
            n_checked += 1
    assert n_checked == n_lines


@pytest.mark.parametrize("name", PAGES)
def test_the_paragraph_quotes_what_was_printed(name):
    page = text_of(name)
    printed = set(map(abs, numbers("".join(re.findall(r"```text\n(.*?)```", page, re.DOTALL)))))
    quoted = set(map(abs, numbers("".join(re.findall(r"(?m)^> .*", page)))))
    assert len(quoted) > 5 and quoted - printed <= {95}

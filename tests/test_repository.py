"""Files that must stay in step with each other."""

import re
import shutil
import tomllib

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from project import ROOT

from jadl_paper import check, docs

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
LOCK = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]


def locked(name):
    return [str(pin.specifier)[2:] for pin in LOCK if pin.name == canonicalize_name(name)]


def test_the_lock_meets_every_requirement():
    for wanted in map(Requirement, [*PROJECT["dependencies"], *EXTRAS["paper"], *EXTRAS["dev"]]):
        assert locked(wanted.name), wanted
        assert all(version in wanted.specifier for version in locked(wanted.name)), wanted


def test_the_conda_environment_has_the_locked_versions_of_what_the_paper_needs():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    found = (re.fullmatch(r"([\w-]+)(?:\[\w+])?==?(\S+)", line) for line in conda + pip["pip"])
    pins = dict(match.groups() for match in found if match)
    assert set(pins) == {Requirement(r).name for r in PROJECT["dependencies"] + EXTRAS["paper"]}
    assert all(version in locked(name) for name, version in pins.items())


def test_the_pages_and_the_schema_show_the_results():
    for path, text in docs.expected(ROOT).items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is stale: ./run docs"


def test_links_in_the_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_library_knows_nothing_of_the_paper():
    for path in ROOT.glob("src/jadl/**/*.py"):
        assert not re.search(r"jadl_paper|snakemake|spams", path.read_text(encoding="utf-8")), path


@pytest.mark.parametrize(
    ("kind", "name", "column"),
    [
        ("paper", "table1_similarity.csv", "mean"),
        ("paper", "table2_error.csv", "mean"),
        ("comparison", "table3_methods.csv", "epsilon"),
    ],
)
@pytest.mark.parametrize("factor", [0.7, float("nan")])
def test_the_check_of_ci_fails_when_values_move(tmp_path, kind, name, column, factor):
    results = shutil.copytree(ROOT / "results", tmp_path / "results")
    assert check.main(kind, results, ROOT / "results") == 0
    table = pd.read_csv(results / name)
    table.loc[table["method"] == "JADL", column] *= factor
    table.to_csv(results / name, index=False)
    assert check.main(kind, results, ROOT / "results") == 1

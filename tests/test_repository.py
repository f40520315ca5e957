"""Files that must stay in step with each other."""

import ast
import pkgutil
import platform
import re
import runpy
import shutil
import sys
import tomllib

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from project import ROOT

from jadl_paper import check
from jadl_paper.pipeline import pages

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
LOCK = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]


def locked(name):
    return [str(pin.specifier)[2:] for pin in LOCK if pin.name == canonicalize_name(name)]


def test_the_lock_meets_every_requirement():
    for wanted in map(Requirement, sum(EXTRAS.values(), PROJECT["dependencies"])):
        assert locked(wanted.name), wanted
        assert all(version in wanted.specifier for version in locked(wanted.name)), wanted


@pytest.mark.parametrize("name", ["environment.yml", "workflow/envs/jobs.yaml"])
def test_the_conda_environments_ask_for_what_the_paper_needs(name):
    content = yaml.safe_load((ROOT / name).read_text())
    *conda, pip = content["dependencies"]
    listed = {line.replace("-base", "") for line in conda[1:-1] + pip["pip"]} - {"--editable ."}
    needed = {line.partition(";")[0] for line in PROJECT["dependencies"] + EXTRAS["paper"]}
    for_jobs = {line for line in needed if not line.startswith("snakemake")}
    assert listed == (needed if name == "environment.yml" else for_jobs)
    assert content["channels"] == ["conda-forge"]


@pytest.mark.parametrize(
    ("system", "machine", "release", "python", "refused"),
    [
        ("Linux", "aarch64", "2.28", (3, 13), ""),
        ("Darwin", "arm64", "14.1", (3, 11), ""),
        ("Linux", "x86_64", "2.17", (3, 12), "glibc 2.17"),
        ("Linux", "x86_64", "", (3, 12), "no wheels"),
        ("Darwin", "x86_64", "15.0", (3, 12), "Darwin x86_64"),
        ("Windows", "AMD64", "", (3, 12), "WSL"),
        ("Linux", "x86_64", "2.36", (3, 14), "needs Python 3.11, 3.12 or 3.13"),
    ],
)
def test_run_names_a_system_that_it_cannot_serve(
    monkeypatch, system, machine, release, python, refused
):
    refusal = runpy.run_path(str(ROOT / "run"))["refusal"]
    with monkeypatch.context() as patch:
        answers = {
            "system": system,
            "machine": machine,
            "mac_ver": [release],
            "libc_ver": ("glibc", release),
        }
        for name, answer in answers.items():
            patch.setattr(platform, name, lambda answer=answer: answer)
        patch.setattr(sys, "version_info", python)
        message = refusal()
    assert refused in message and bool(message) == bool(refused)


def imports(package):
    # Geweke's test is of the sampler's steps, which have no public name.
    for path in (p for p in ROOT.glob(f"src/{package}/**/*.py") if p.name != "calibration.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((node.module, alias.name) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((alias.name, "") for alias in node.names)


def test_the_paper_uses_only_public_names_of_the_library():
    used = {(module, name) for module, name in imports("jadl_paper") if re.match(r"jadl\b", module)}
    assert used
    for module, name in used:
        assert "._" not in module and name in pkgutil.resolve_name(module).__all__, (module, name)


def test_nothing_private_is_imported_from_scikit_learn():
    used = {".".join(pair) for pair in imports("jadl") if pair[0].startswith("sklearn")}
    assert used and not [name for name in used if "._" in name]


def test_each_rule_digests_the_program_that_it_runs():
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("workflow/rules/*.smk"))
    pairs = re.findall(r'source_digest\("(.*?)"\),\n +shell:\n +"python -m (\S+)', text)
    assert len(pairs) == text.count("    shell:") > 30
    assert [pair for pair in pairs if pair[0] != pair[1]] == []
    assert text.count("--order {params.order:q}") == len(pairs)


def test_the_pages_and_the_schema_show_the_results():
    for path, text in pages.expected(ROOT).items():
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
        ("validation", "table4_runs.csv", "latency_error_ms"),
        ("studies", "table5_runs.csv", "t"),
    ],
)
@pytest.mark.parametrize("factor", [0.7, float("nan")])
def test_the_check_of_ci_fails_when_values_move(tmp_path, kind, name, column, factor):
    results = shutil.copytree(ROOT / "results", tmp_path / "results")
    assert check.main(kind, results, ROOT / "results") == 0
    table = pd.read_csv(results / name)
    table.loc[table["method"].isin(["JADL", "BayesianJADL", "jadl study"]), column] *= factor
    table.to_csv(results / name, index=False)
    assert check.main(kind, results, ROOT / "results") == 1


def edited(tmp_path, name, edit):
    results = shutil.copytree(ROOT / "results", tmp_path / "results")
    edit(pd.read_csv(results / name)).to_csv(results / name, index=False)
    return results


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("table1_similarity.csv", lambda table: table.assign(**{"lambda": 99})),
        ("table2_error.csv", lambda table: table.replace({"lambda": {0.3: 0.001}})),
        ("table2_error.csv", lambda table: table.assign(sd=9)),
        ("claims.csv", lambda table: table[:0]),
        ("claims.csv", lambda table: table.assign(holds=True)),
        ("claims.csv", lambda table: table.assign(measured=2 * table["measured"])),
        ("lfp_starts.csv", lambda table: table.assign(holds=True)),
        ("lfp_starts.csv", lambda table: table.assign(objective=1.02 * table["objective"])),
    ],
)
def test_the_check_of_ci_covers_lambdas_spreads_claims_and_the_recording(tmp_path, name, edit):
    results = edited(tmp_path, name, edit)
    assert check.main("paper", results, ROOT / "results") == 1
    assert check.main("paper", ROOT / "results", results) == 1
    (results / name).unlink()
    assert check.main("paper", results, ROOT / "results") == 1


def test_the_check_of_ci_does_not_depend_on_measured_time(tmp_path):
    def slow(table):
        table.loc[table["claim"].str.startswith("Time"), ["measured", "holds"]] = 0.1, False
        return table

    assert check.main("paper", edited(tmp_path, "claims.csv", slow), ROOT / "results") == 0

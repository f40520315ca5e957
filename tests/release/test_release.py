"""What was written or saved against a release keeps working."""

import pkgutil
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from planted import planted
from project import ROOT, Project
from surface import flags, parameters

import jadl
from jadl._cli import main
from jadl_paper.config.hints import keys_of
from jadl_paper.config.settings import WorkflowConfig
from jadl_paper.config.validate import validate

HERE, MODELS = ROOT / "tests/release", ROOT / "tests/models"
RELEASE = yaml.safe_load((HERE / "interface.yaml").read_bytes())


@pytest.mark.parametrize("name", RELEASE["signatures"])
def test_released_calls_keep_their_meaning(name):
    released, now = RELEASE["signatures"][name], parameters(pkgutil.resolve_name(name))
    positional = [p for p in released if p[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [p for p in released if p not in now] == []
    assert [p for p in now if p not in released and p[2] == "required"] == []


@pytest.mark.parametrize("name", RELEASE["attributes"])
def test_fitted_models_keep_their_attributes(name):
    model = getattr(jadl, name)(2, random_state=0).fit(planted(noise=0.05)[0])
    assert [a for a in RELEASE["attributes"][name] if not hasattr(model, a)] == []


def test_the_test_of_jitter_keeps_its_fields():
    trials = planted(noise=0.05)[0]
    found = jadl.BayesianJADL(2, random_state=0).fit(trials).jitter_gain(trials)
    assert found.is_real and found.gain > found.standard_error > 0


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_commands_keep_their_flags(command):
    released, now = RELEASE["flags"][command], flags(main.commands[command])
    for flag, was in released.items():
        assert now[flag]["values"] == was["values"], flag
        assert set(now[flag]["choices"]) >= set(was["choices"]), flag
    assert all(released[flag]["required"] for flag in now if now[flag]["required"])


@pytest.mark.parametrize("method", RELEASE["command_columns"])
def test_the_command_keeps_its_files_and_columns(method, tmp_path):
    command = ["fit", MODELS / "prepared_trials.npz", "--method", method, "--out", tmp_path]
    assert CliRunner().invoke(main, list(map(str, command))).exit_code == 0
    for name, columns in RELEASE["command_columns"][method].items():
        assert [c for c in pd.read_csv(tmp_path / name) if c in columns] == columns
    assert all((tmp_path / name).exists() for name in ("denoised.npy", "model.npz", "report.html"))


@pytest.mark.parametrize("method", RELEASE["command_columns"])
def test_a_released_model_prepares_and_codes_trials_as_it_did(method, tmp_path):
    model = MODELS / f"prepared_{method}_v1.npz"
    command = ["apply", model, MODELS / "prepared_trials.npz", "--out", tmp_path]
    assert CliRunner().invoke(main, list(map(str, command))).exit_code == 0
    expected = pd.read_csv(model.with_suffix(".csv"))
    found = pd.read_csv(tmp_path / "trials.csv")[expected.columns]
    pd.testing.assert_frame_equal(found, expected, atol=1e-4, rtol=1e-4)


def test_the_released_config_is_valid_on_its_own():
    config = yaml.safe_load((HERE / "config.yaml").read_bytes())
    assert validate(config).model_dump(exclude_unset=True) == config
    assert set(keys_of(WorkflowConfig)) >= set(RELEASE["config_keys"])


def test_the_released_config_still_reaches_every_target(tmp_path):
    project = Project(tmp_path / "project")
    shutil.copy(HERE / "config.yaml", project.folder)
    listed = [line.split()[0] for line in project.run("--list-rules").splitlines() if line.strip()]
    assert set(listed) >= set(RELEASE["rules"])
    without_eeg = {"scenarios": dict.fromkeys(["eeg", "p300", "p300_weak"])}
    planned = project.run("all", "comparison", "benchmark", "--dry-run", comparison=without_eeg)
    planned = planned.replace("_simulated", "")
    assert [name for name in RELEASE["files"] if f"out/{name}" not in planned] == []


@pytest.mark.parametrize("name", RELEASE["result_columns"])
def test_results_keep_their_columns(name):
    columns = RELEASE["result_columns"][name]
    assert [c for c in pd.read_csv(ROOT / "results" / name) if c in columns] == columns


@pytest.mark.parametrize("kind", ["paper", "comparison"])
def test_the_check_runs_as_a_module(kind):
    command = [sys.executable, "-m", "jadl_paper.check", kind, "results", "results"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).startswith("ok ")


def test_the_docs_are_filled_by_a_module(tmp_path):
    shutil.copytree(ROOT / "results", tmp_path / "results")
    (tmp_path / "README.md").write_text("<!-- table2_error.md -->\n<!-- end -->")
    subprocess.run([sys.executable, "-m", "jadl_paper.docs"], cwd=tmp_path, check=True)
    assert "ε JADL" in (tmp_path / "README.md").read_text(encoding="utf-8")

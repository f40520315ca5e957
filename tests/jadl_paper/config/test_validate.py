"""config.yaml: its validation, and that every key is documented and used."""

import copy
import inspect
import re

import pytest
import yaml
from project import ROOT
from snakemake.utils import update_config

import jadl
from jadl import JADL
from jadl._cli import main
from jadl.io._options import Options
from jadl_paper.config import validate as validation
from jadl_paper.config.settings import Group, Study
from jadl_paper.config.validate import ConfigError, keys_of, validate
from jadl_paper.pipeline.plan import Plan
from jadl_paper.recordings.datasets import READING

TEXT = (ROOT / "config.yaml").read_text(encoding="utf-8")
DEFAULT = yaml.safe_load(TEXT)
KEYS = list(keys_of(Study))


def study(overlay):
    config = copy.deepcopy(DEFAULT)
    update_config(config, yaml.safe_load(overlay))
    return validate(config)


@pytest.mark.parametrize("path", sorted(ROOT.glob("workflow/overlays/*")), ids=lambda p: p.name)
def test_shipped_overlays_are_valid_and_change_something(path):
    assert study(path.read_text(encoding="utf-8")) != validate(DEFAULT)


@pytest.mark.parametrize(
    ("overlay", "message"),
    [
        ("seed: [1]", "seed is not a known key. Did you mean seeds?"),
        ("snr: 1", "Did you mean synthetic.snr?"),
        ("sweep: {lambda: [1]}", "Did you mean sweep.lambdas?"),
        ("sweep: {generator: {jiter_sd: [1]}}", "Did you mean jitter_sd?"),
        ("synthetic: {snr: -1}", "synthetic.snr is -1: input should be greater than 0"),
        ("synthetic: {snr: .nan}", "synthetic.snr is nan"),
        ("synthetic: {n_trials: many}", "n_trials is 'many': input should be a valid integer"),
        ("synthetic: {n_trials: true}", "n_trials is True: should be a number"),
        ("synthetic: {n_trials: 5}", "sweep.n_atoms holds 12: at most 5"),
        ("sweep: {generator: {snr: [1, 0]}}", "sweep.generator.snr is 0"),
        ("seeds: []", "seeds is []"),
        ("seeds: [1, 1]", "should not repeat"),
        ("dl: {backend: spam}", "'spams' or 'sklearn'"),
        ("jadl: 3", "jadl is 3, but should be a section"),
        ("jadl: {max_shift: 3}", "at most half the trial, 2 s"),
        ("datasets: [{name: a, path: nowhere.mat}]", "'nowhere.mat': there is no such file"),
        ("datasets: [{name: ../a, path: x}]", "datasets.0.name is '../a'"),
    ],
)
def test_a_mistake_is_named_with_what_is_allowed(overlay, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        study(overlay)


def test_exponents_and_single_values_are_read():
    found = study(
        "{seeds: 4, sweep: {lambdas: [1e-3, 1E-1], n_atoms: 3}, synthetic: {n_trials: 1e2}}"
    )
    assert (found.seeds, found.sweep.lambdas, found.sweep.n_atoms) == ([4], [0.001, 0.1], [3])
    assert found.synthetic.n_trials == 100


def test_a_missing_spams_points_to_the_other_backend(monkeypatch):
    monkeypatch.setattr(validation, "find_spec", lambda name: None)
    with pytest.raises(ConfigError, match=r"Set dl\.backend to 'sklearn'"):
        validate(DEFAULT)
    assert study("dl: {backend: sklearn}").dl.label == "DL (scikit-learn)"


@pytest.mark.parametrize(
    ("overlay", "methods"),
    [
        ("seeds: [7]", ["PCA", "DL", "JADL"]),
        ("jadl: {positive: true}", ["PCA", "DL"]),
        ("synthetic: {events: {strength: 0}}", []),
    ],
)
def test_the_papers_values_are_shown_only_for_its_settings(overlay, methods):
    assert Plan(study(overlay)).comparable == methods


@pytest.mark.parametrize("key", KEYS)
def test_each_key_is_documented(key):
    """It stands on a line with a comment, or the manual lists it."""
    name = key.rpartition(".")[2]
    commented = re.search(rf"^[^#\n]*\b{name}:.*# \S|^# .*\n{name}:", TEXT, re.MULTILINE)
    page = ROOT / ("docs/study.md" if key.startswith("study") else "docs/workflow.md")
    assert commented or f"`{name}`" in page.read_text(encoding="utf-8")


def test_each_key_is_used():

    sources = [*ROOT.glob("src/jadl_paper/**/*.py"), *ROOT.glob("workflow/[rs]*/*.[sp][my]*")]
    code = "".join(
        path.read_text(encoding="utf-8")
        for path in sources
        if path.name not in ("settings.py", "validate.py")
    )
    # Sections that are passed on whole, as keyword arguments.
    of_the_study = {*inspect.signature(jadl.study.Study).parameters, *vars(Options())}
    passed_on = {*JADL().get_params(), *READING}
    names = {key.rpartition(".")[2] for key in KEYS}
    assert not [
        n for n in names - passed_on - of_the_study if not re.search(rf"""[."]{n}\b""", code)
    ]


def test_a_study_has_the_flags_of_the_command_and_no_defaults_of_its_own():
    flags = {parameter.name for parameter in main.commands["study"].params}
    of_one_run = {"files", "component", "out", "overwrite", "dry_run", "jobs"}
    refused = {"method", "alpha", "signed", "starts"}
    assert set(Group.model_fields) - {"recordings", "components"} == flags - of_one_run - refused
    assert not any(Group(recordings=["a"]).model_dump(exclude={"recordings"}).values())

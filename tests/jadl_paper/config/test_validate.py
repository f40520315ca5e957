"""config.yaml: its validation, and that every key is documented and used."""

import inspect
import re

import pytest
import yaml
from project import ROOT

import jadl
from jadl import JADL
from jadl._cli import main
from jadl.io._options import Options
from jadl_paper.config import validate as validation
from jadl_paper.config.hints import keys_of
from jadl_paper.config.layers import DEFAULTS, assemble, overlaid
from jadl_paper.config.settings import StudySettings, WorkflowConfig
from jadl_paper.config.validate import ConfigError, checked_generator_fit, validate
from jadl_paper.pipeline.plan import WorkflowPlan
from jadl_paper.recordings.datasets import READING

FILES = [ROOT / "config.yaml", *DEFAULTS.glob("*.yaml")]
TEXT = "".join(path.read_text(encoding="utf-8") for path in FILES)
DEFAULT = assemble(FILES[:1])
METHOD = "methods: [{name: A, estimator: 'm:A'}]\n"
KEYS = list(keys_of(WorkflowConfig))


def study(overlay):
    return validate(overlaid(DEFAULT, yaml.safe_load(overlay)))


def test_config_yaml_holds_the_paper_alone():
    assert len(FILES[0].read_text(encoding="utf-8").splitlines()) <= 120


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
        ("synthetic: {srn: 1}", "Did you mean synthetic.snr?"),
        (f"output_dir: '{__file__}'", "that is a file"),
        ("sweep: {K: 3}", "Did you mean sweep.n_atoms?"),
        ("jadl: {shift: 3}", "Did you mean jadl.max_shift?"),
        ("dl: {colour: red}", "The keys there are backend, n_iter, batch_size."),
        ("comparison.scenarios.pink.jiter_sd: 1", "mean comparison.scenarios.pink.jitter_sd?"),
        ("methods: [{name: A, estimator: 'm:A', penalti: a}]", "Did you mean methods.0.penalty?"),
        ("methods: [{name: A, estimator: m.A}]", "should be package.module:Class or file.py:Class"),
        ("methods: [{name: PCA, estimator: 'm:A'}]", "another method has that name"),
        ("methods: [{name: A, estimator: 'no.py:A'}]", "'no.py': there is no such file"),
        (METHOD + "methods.0.options: {n_components: 2}", "which sweep.n_atoms does"),
        (METHOD + "sweep.cross: {A.tol: [1]}", "The names under `methods` are: A."),
        ("sweep: {cross: {snr: [1]}}", "Did you mean synthetic.snr?"),
        ("sweep: {cross: {seeds: [1]}}", "sweep.cross.seeds is not a value under"),
        ("sweep: {cross: {synthetic.snr: []}}", "sweep.cross.synthetic.snr is []"),
        ("sweep: {cross: {synthetic.snr: [[1]]}}", "should be a number, a word"),
        ("sweep: {cross: {synthetic.noise: [red]}}", "sweep.cross.synthetic.noise is 'red'"),
        ("sweep: {cross: {synthetic.n_times: [400], jadl.max_shift: [1.9]}}", "half the trial"),
        ("synthetic: {atoms: [{file: no.npy}]}", "atoms.0.file is 'no.npy': there is no such"),
        ("synthetic: {atoms: [{centre: 1}]}", "should have a centre and a width, or a file"),
        ("synthetic: {atoms: []}", "at least one atom"),
        ("readings: {rho: best}", "'best_then_matched', 'matched' or 'three_best'"),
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
    assert WorkflowPlan(study(overlay)).comparable == methods


def test_the_generator_fit_refuses_keys_that_the_generator_lacks():
    with pytest.raises(
        ConfigError, match=r"generator_fit\.ranges\.atoms\.2\.width is not a number"
    ):
        checked_generator_fit(study("synthetic.atoms: [{centre: 1, width: 0.1}]"))
    fewer = checked_generator_fit(study("generator_fit.ranges.events.strength: null"))
    assert set(study("{}").generator_fit.ranges) - set(fewer.ranges) == {"events.strength"}


def test_a_crossed_key_refits_only_what_it_touches():
    keys = (
        "{synthetic.snr: [0.79, 2], jadl.max_shift: [0.2, 0.6], methods.A.options.tol: [1, 2, 3]}"
    )
    plan = WorkflowPlan(study(f"{METHOD}sweep.cross: {keys}"))
    assert len(plan.cross) == 12 and len(plan.generators) == 2
    methods = [fit["method"].name for fit in plan.fits.values()]
    assert [methods.count(name) for name in ("PCA", "DL", "JADL", "A")] == [1, 1, 2, 1 + 3]
    assert plan.cross[-1][0] == [2, 0.6, 3]


@pytest.mark.parametrize("key", KEYS)
def test_each_key_is_documented(key):
    """It stands on a line with a comment, or the manual lists it."""
    name = key.rpartition(".")[2]
    commented = re.search(rf"^[^#\n]*\b{name}:.*# \S|^# .*\n{name}:", TEXT, re.MULTILINE)
    pages = {"study": "study.md", "methods": "own-method.md"}
    page = ROOT / "docs" / pages.get(key.partition(".")[0], "workflow.md")
    assert commented or f"`{name}`" in page.read_text(encoding="utf-8")


def test_each_key_is_used():

    sources = [*ROOT.glob("src/jadl_paper/**/*.py"), *ROOT.glob("workflow/[rs]*/*.[sp][my]*")]
    code = "".join(
        path.read_text(encoding="utf-8") for path in sources if path.parent.name != "config"
    )
    # Sections that are passed on whole, as keyword arguments.
    of_the_study = {*inspect.signature(jadl.study.Study).parameters, *vars(Options())}
    passed_on = {
        *JADL().get_params(),
        *READING,
        "duration",
        "methods",
    }  # the config reads these two
    names = {key.rpartition(".")[2] for key in KEYS}
    assert not [
        n for n in names - passed_on - of_the_study if not re.search(rf"""[."]{n}\b""", code)
    ]


def test_a_study_has_the_flags_of_the_command_and_no_defaults_of_its_own():
    flags = {parameter.name for parameter in main.commands["study"].params}
    of_one_run = {"files", "component", "out", "overwrite", "dry_run", "jobs"}
    refused = {"method", "alpha", "signed", "starts"}
    assert (
        set(StudySettings.model_fields) - {"recordings", "components"}
        == flags - of_one_run - refused
    )
    assert not any(StudySettings(recordings=["a"]).model_dump(exclude={"recordings"}).values())

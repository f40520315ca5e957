"""Overlays and --config mean what they plainly say, or are refused with the cause."""

import operator

import pytest
import yaml
from project import ROOT, settings

from jadl_paper.config.layers import as_text, assemble, read_file
from jadl_paper.config.validate import validate


@pytest.fixture
def overlay(tmp_path):
    return tmp_path / "my.yaml"


def study(*files, entries=()):
    return settings(*entries, overlays=files)


def test_a_whole_config_reads_as_with_pyyaml():
    path = ROOT / "tests/release/config.yaml"
    assert validate(read_file(path)) == validate(yaml.safe_load(path.read_bytes()))


def test_a_section_in_config_yaml_replaces_its_default_only_if_it_is_whole(overlay):
    released = yaml.safe_load((ROOT / "tests/release/config.yaml").read_bytes())
    del released["comparison"]["scenarios"]["pink"]
    overlay.write_text(yaml.safe_dump(released | {"validation": {"seeds": [1]}}))
    found = validate(assemble([overlay]))
    assert "pink" not in found.comparison.scenarios and "pink" in study().comparison.scenarios
    assert found.validation.seeds == [1] and found.validation.waves == study().validation.waves


def test_the_files_of_methods_and_atoms_are_found_beside_their_overlay(overlay):
    for name in "mine.py", "saw.npy":
        overlay.with_name(name).touch()
    overlay.write_text(
        "methods: [{name: A, estimator: 'mine.py:A', options: {tol: 1e-3, kind: fast}}]\n"
        "synthetic.atoms: [{file: saw.npy}]"
    )
    found = study(overlay)
    assert found.methods[0].estimator == f"{overlay.with_name('mine.py')}:A"
    assert found.methods[0].options == {"tol": 0.001, "kind": "fast"}
    assert found.synthetic.atoms[0].file == str(overlay.with_name("saw.npy"))


@pytest.mark.parametrize(
    ("key", "text", "meant"),
    [
        ("output_dir", "2024_01", "2024_01"),
        ("output_dir", "2026-12-24", "2026-12-24"),
        ("output_dir", "1.10", "1.10"),
        ("output_dir", "007", "007"),
        ("output_dir", "12:30", "12:30"),
        ("output_dir", "no", "no"),
        ("output_dir", "Läufe/🧠", "Läufe/🧠"),
        ("output_dir", "$PLACE/out", "/somewhere/out"),
        ("output_dir", "${PLACE}/out", "/somewhere/out"),
        ("seeds", "[010, 1_000]", [10, 1000]),
        ("sweep.n_atoms", "3", [3]),
        ("sweep.lambdas", "[1e-3, .5, 0.00001]", [1e-5, 1e-3, 0.5]),
        ("jadl.positive", "yes", True),
        ("sweep.generator", "{events.strength: [0, 2]}", {"events.strength": [0, 2]}),
        ("lfp.source.cache_dir", "null", None),
    ],
)
def test_a_value_is_taken_as_meant_by_every_route(overlay, monkeypatch, key, text, meant):
    monkeypatch.setenv("PLACE", "/somewhere")
    overlay.write_text(f"{key}: {text}", encoding="utf-8")
    (copy := overlay.with_suffix(".json")).write_text(as_text(read_file(overlay)), encoding="utf-8")
    for found in study(overlay), study(copy), study(entries=[f"{key}={text}"]):
        assert operator.attrgetter(key)(found) == meant


def test_dotted_keys_reach_names_with_dots_and_items_of_lists():
    url = "https://example.org/a"
    entries = ["sweep.generator.events.strength=2", f"validation.files.eeglab_data.set.url={url}"]
    found = study(entries=[*entries, "comparison.scenarios.pink.atoms.0.width=0.5"])
    assert found.sweep.generator == {"events.strength": [2]}
    assert found.validation.files["eeglab_data.set"].url == url
    scenarios = found.comparison.scenarios  # which share their atoms through an anchor
    assert [scenarios[name].atoms[0].width for name in ("pink", "skewed")] == [0.5, 0.02]


@pytest.mark.parametrize("content", [b"", b"# nothing\n", "".encode("utf-16")])
def test_an_overlay_without_keys_changes_nothing(overlay, content):
    overlay.write_bytes(content)
    assert study(overlay) == study()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a: [", "not valid YAML.*line 1"),
        (b"- a", "key: value"),
        (b"a: \xe9", "UTF-8"),
        (b"jadl: {tol: 1}\nseeds: 1\njadl: {n_init: 1}", "`jadl` stands twice, on lines 1 and 3"),
        (b"jadl: {tol: 1, tol: 2}", "`tol` stands twice"),
        (b"jadl: {tol: 1}\njadl.tol: 2", r"sets jadl\.tol twice"),
        (b"synthetic.atoms.3.width: 1", "the list has 3 items"),
        (b"sweep.n_atom: 1", r"Did you mean sweep\.n_atoms"),
        (b"output_dir: $NO_SUCH_PLACE/out", "NO_SUCH_PLACE is not set"),
    ],
)
def test_a_broken_overlay_is_refused_with_its_cause(overlay, content, cause):
    overlay.write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        study(overlay)

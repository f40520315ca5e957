"""Effects on a whole response, from trials to the sentence that leads the report."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from responses import DIFFERENCE, DIP, TIMES, bump, epochs, trials
from subjects import P3, subject

import jadl
from jadl.report import Report
from jadl.study import Study

HALVES = np.arange(60) % 2
NAMES = np.array(["a", "b", "c"])
ADDED = -4 * bump(TIMES, 0.4, 0.08)


def study(component, second=HALVES, labels=None, out=None, **change):
    rng, labels = np.random.default_rng(0), NAMES[second] if labels is None else labels
    given = [epochs(trials(rng, second, **change), c=labels) for _ in range(6)]
    asked = {"components": [component], "by": ["c"]}
    return Study(given, **asked).run(out, n_jobs=1)


def fit(given, component, by=("c",), **options):
    recording = jadl.io.prepare(given, **options)
    model = jadl.BayesianJADL(components=[component], by=list(by), random_state=0)
    return model.fit(recording), recording


def test_the_report_leads_with_a_delay_of_the_whole_response(tmp_path):
    results = study(DIP, delay=-0.01, out=tmp_path)
    sentence = results.findings[1]
    said = re.fullmatch(r"N1, b against a: (\S+) ms earlier \(.*\) for b; no clear .*", sentence)
    assert float(said[1]) == pytest.approx(10, abs=1.5)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index(sentence) < page.index("<img") < page.index("Atom 0")

    parts, usual = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("parts", "measure_effects"))
    assert list(parts["part"]) == ["delay", "jitter", "size", "rest"]
    assert parts["mean_amplitude"].sum() == pytest.approx(usual["estimate"][0], abs=3e-7)
    assert len(pd.read_csv(tmp_path / "measures.csv")) == 6 * 2 * 5
    values = results.subjects.query("measure == 'latency_s'")["value"]
    assert values.mean() == pytest.approx(results.effects["estimate"][0])


def test_more_jitter_is_not_called_smaller_and_the_report_says_why():
    results = study(DIP, jitter=0.025)
    assert "more jitter" in results.findings[1] and "smaller" not in results.findings[1]
    assert re.search("measures differ in peak amplitude.*change of jitter", str(results))


def test_a_component_that_is_a_difference_is_found_in_each_level():
    results = study(DIFFERENCE, np.arange(60) % 3, added=ADDED)
    sizes = results.effects.query("measure == 'amplitude'")
    assert list(sizes["term"]) == ["b - a", "c - a"] and sizes["supported"].all()
    assert list(1e6 * sizes["estimate"]) == pytest.approx([3.2, 6.4], rel=0.25)
    assert (results.differences.query("start_s < 0.4 < stop_s")["sign"] == [-1, -1]).all()


def test_a_column_of_numbers_gives_a_slope():
    load = np.linspace(-1, 1, 60)
    effects = study(DIP, load, 100 + 10 * load, delay=0.01).effects
    assert effects["estimate"][0] == pytest.approx(0.001, rel=0.15)


def test_a_component_that_is_not_there_is_not_found_but_measured():
    results = study(("N6", 0.55, 0.7, "Cz", "-"))
    assert results.findings[1].startswith("N6 was not found")
    assert not results.effects["supported"].any() and len(results.measure_effects) == 5


def test_twelve_trials_show_a_difference_in_one_recording_however_it_is_prepared():
    second = 1 * (np.arange(80) < 12)
    given = epochs(trials(np.random.default_rng(0), second, added=2 * ADDED), c=NAMES[second])
    sizes, measures = [], []
    for detrend in True, False:
        model, recording = fit(given, DIFFERENCE, detrend=detrend)
        size = jadl.io.effects_table(model).set_index("measure").loc["amplitude"]
        assert size["supported"] and size["low"] > 0
        sizes.append(1e6 * size["estimate"] * size["scale"])
        measures.append(Report(model, recording).measures["value"])
    assert sizes == pytest.approx([6.4, 6.4], rel=0.25)
    np.testing.assert_allclose(*measures, rtol=1e-6)


def test_a_wave_that_moves_alone_is_reported_from_single_trials():
    model, recording = fit(subject(0, delay=0.04)[0], (*P3, "Pz", "+"), ["condition"])
    assert set(Report(model, recording).parts["account"]) == {"wave"}


@pytest.mark.parametrize("name", [("Fz", "+"), ("O2", "+"), ("Pz", "-")])
def test_a_name_does_not_take_a_wave_of_another_site_or_polarity(name):
    model, _ = fit(subject(0)[0], (*P3, *name), ["condition"])
    atom = model.components_[0] * int(f"{name[1]}1")
    assert atom[model.ch_names_.index(name[0])].max() > 0.5 * np.abs(atom).max()


def test_a_name_does_not_take_the_eye_movements_of_a_real_recording():
    path = Path(os.environ.get("JADL_DATA", ""), "erp_core_p3_sub-09_epo.fif")
    if not path.is_file():
        pytest.skip(f"needs {path.name} in JADL_DATA")
    model = jadl.BayesianJADL(components=[(*P3, "Pz", "+")], locked=["rt"], random_state=0)
    atom = model.fit(jadl.io.read(path)).components_[0]
    assert atom[model.ch_names_.index("Pz")].max() > 0.5 * np.abs(atom).max()

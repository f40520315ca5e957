"""The designs of real studies: from the trials to every table."""

import designs
import numpy as np
import pandas as pd
import pytest
from browser import rendered
from comparisons import compared, observed
from responses import DIP, epochs, trials

import jadl
from jadl.study import Study

DELAY = 0.015


def delayed(recordings, rng):
    means = designs.with_subjects(recordings, rng, 0.1)
    return [trials(rng, own, delay=DELAY, scatter=0) for own in means]


@pytest.mark.parametrize("planned", designs.DESIGNS)
def test_the_whole_response_follows_the_design(planned):
    by, recordings, truth = planned()
    pairs = zip(recordings, delayed(recordings, np.random.default_rng(0)), strict=True)
    found = compared([observed(x, own.table, own.subject) for own, x in pairs], by=by).reported
    for term, true in zip(found, truth.values(), strict=True):
        effect = term.effects["latency_s"]
        stderr = abs(effect.estimate / effect.t)
        assert abs(effect.estimate - DELAY * true) < 3.5 * stderr < 1.5 * DELAY


def study_of(planned, some):
    by, recordings, truth = planned()
    recordings = recordings[some]
    given = {
        f"{own.subject}_run-{r}": epochs(values, **own.table)
        for r, (own, values) in enumerate(
            zip(recordings, delayed(recordings, np.random.default_rng(0)), strict=True)
        )
    }
    return Study(given, components=[DIP], by=by), truth


def assert_near(table, measure, truth):
    found = (
        table[(table["measure"] == measure) & (table["component"] == "N1")].set_index("term")[
            "estimate"
        ]
        / DELAY
    )
    assert found.to_dict() == pytest.approx(truth, abs=0.35)


def test_an_unequal_mix_makes_no_effect_in_any_table():
    study, truth = study_of(designs.unequal_mix, slice(8))
    results = study.run(n_jobs=1)
    assert_near(results.effects, "latency_s", truth)
    assert_near(results.measure_effects, "area_latency_s", truth)
    assert set(results.differences["by"]) == {"load"}
    assert "There are 7 tests of the named components." in str(results)
    assert list(results.effects.query("p_corrected < 0.001")["term"]) == ["hard - easy"]


def test_a_crossover_gives_both_effects():
    study, truth = study_of(designs.crossover, slice(4, 14))
    results = study.run(n_jobs=1)
    assert_near(results.effects, "latency_s", truth)
    own = results.subjects.query("measure == 'latency_s' and by == 'drug'")["value"]
    assert len(own) == 5 and own.to_numpy() == pytest.approx(DELAY, abs=0.6 * DELAY)


def test_an_interaction_of_group_and_condition_reaches_every_file(tmp_path):
    study, truth = study_of(designs.mixed, slice(3, 13))
    study.run(tmp_path, n_jobs=1)
    assert_near(pd.read_csv(tmp_path / "effects.csv"), "latency_s", truth)
    for name in "effects", "measure_effects", "parts", "differences":
        assert "group:load" in set(pd.read_csv(tmp_path / f"{name}.csv")["by"])
    page = rendered(tmp_path / "report.html")
    assert "how the effect of hard against easy changes for b against a" in page
    assert page.index("For a methods section") < page.index("n(hard)") < page.index("We analysed")
    assert len(jadl.load(tmp_path / "model.npz").codings) == 3


def test_one_recording_has_interactions_too(tmp_path):
    rng = np.random.default_rng(0)
    cue, load = rng.integers(2, size=(2, 200))
    given = epochs(
        trials(rng, cue * load, delay=DELAY), cue=cue == 1, load=np.where(load, "hard", "easy")
    )
    model = jadl.BayesianJADL(components=[DIP], by=["cue*load"], random_state=0).fit(given)
    report = jadl.report.Report(model, given)
    report.write_folder(tmp_path)
    truth = {"True - False": 0.5, "hard - easy": 0.5, "(True - False):(hard - easy)": 1}
    assert_near(jadl.io.effects_table(jadl.load(tmp_path / "model.npz")), "latency_s", truth)
    assert_near(report.measure_effects, "area_latency_s", truth)
    assert "cue:load" in set(report.differences["by"])

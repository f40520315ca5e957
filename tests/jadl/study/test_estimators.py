"""Which estimator is reported, and what is left when the single-trial fit fails."""

import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from responses import DIP, epochs, trials
from subjects import P3, saved, subject

import jadl
from jadl._bayes.sampler import chains
from jadl._cli import main
from jadl.study import Study

ASKED = {"components": [(*P3, "Pz", "+")], "by": ["condition"]}
CLEAR = [subject(i, delay=0.04)[0] for i in range(4)]


@pytest.fixture(scope="module")
def results():
    return Study(CLEAR, **ASKED).run(n_jobs=1)


def broken(*_, **__):
    raise np.linalg.LinAlgError("Matrix is not positive definite")


def test_clear_single_trials_are_reported_with_the_averages_beside_them(results):
    assert set(results.effects["estimator"]) == {"trials"}
    delays = results.estimates.query("atom == 0 and measure == 'latency_s'")
    assert delays.set_index("estimator")["estimate"].to_dict() == pytest.approx(
        {"averages": 0.04, "trials": 0.04}, abs=0.01
    )


def test_neither_the_choice_nor_the_single_trials_see_the_conditions(results):
    other = Study(CLEAR, components=ASKED["components"], by=["rt"]).run(n_jobs=1)
    columns = ["latency_s", "amplitude", "supported"]
    pd.testing.assert_frame_equal(other.trials[columns], results.trials[columns])
    assert set(other.effects["estimator"]) == {"trials"}


def test_the_order_of_subjects_trials_and_channels_and_an_offset_change_nothing(results):
    order = np.random.default_rng(0).permutation(60)
    given = [
        own[order].reorder_channels(own.ch_names[::-1]).apply_function(lambda x: x + 3e-5)
        for own in CLEAR[::-1]
    ]
    was, now = results.effects, Study(given, **ASKED).run(n_jobs=1).effects
    assert ((now["estimate"] - was["estimate"]) / (was["high"] - was["low"])).abs().max() < 0.35 / 2
    assert list(now["supported"]) == list(was["supported"])


@pytest.mark.parametrize("seed", [0, 1])  # the atom holds a part of its wave, or most of it
def test_an_atom_within_a_response_that_moves_as_a_whole_does_not_overstate_the_delay(seed):
    second = np.arange(200) % 2
    given = epochs(trials(np.random.default_rng(seed), second, delay=0.015), c=second == 1)
    model = jadl.BayesianJADL(components=[DIP], by=["c"], random_state=0).fit(given)
    report = jadl.report.Report(model, given)
    assert re.search(
        "from the averages, since .*(reliability of only|shifts together)", str(report)
    )
    assert report.effects["estimate"][0] == pytest.approx(0.015, rel=0.15)


def test_trials_that_do_not_jitter_leave_the_answer_to_the_averages():
    rng, second = np.random.default_rng(0), np.arange(60) % 2
    given = [epochs(trials(rng, second, gain=1.3), c=second == 1) for _ in range(4)]
    results = Study(given, components=[DIP], by=["c"]).run(n_jobs=1)
    assert set(results.effects.query("atom == 0")["estimator"]) == {"averages"}
    assert not results.trials.query("atom == 0")["supported"].any()


@pytest.mark.parametrize("command", ["fit", "study"])
def test_with_averages_no_sampler_runs_and_none_of_its_files_is_written(
    tmp_path, monkeypatch, command
):
    monkeypatch.setattr(chains, "_round", broken)
    paths = saved(tmp_path, 1 if command == "fit" else 4, delay=0.04)
    flags = ["--component", "P3@+Pz", "0.3", "0.6", "--by", "condition", "--jobs", "1"]
    flags += ["--estimator", "averages", "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(main, [command, *map(str, paths), *flags]).exit_code == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written.isdisjoint({"trials.csv", "atoms.csv", "diagnostics.csv", "recordings"})
    effects = pd.read_csv(tmp_path / "out/estimates.csv", index_col="measure")
    assert effects.at["latency_s", "low"] < 0.04 < effects.at["latency_s", "high"]
    assert "fixed beforehand" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_failed_fit_leaves_a_study_its_averages(monkeypatch, results, tmp_path):
    monkeypatch.setattr(chains, "_round", broken)
    left = Study(CLEAR, **ASKED).run(tmp_path, n_jobs=1)
    expected = results.estimates.query("estimator == 'averages'")["estimate"]
    np.testing.assert_allclose(left.effects["estimate"], expected)
    assert any("not positive definite" in text for text in left.warnings)
    with pytest.raises(ValueError, match="not positive definite"):
        Study(CLEAR, estimator="trials", **ASKED).run(n_jobs=1)


def test_a_failed_fit_leaves_a_recording_its_averages(monkeypatch, tmp_path):
    monkeypatch.setattr(chains, "_round", broken)
    recording = jadl.io.prepare(CLEAR[0])
    with pytest.warns(UserWarning, match="not positive definite"):
        model = jadl.BayesianJADL(random_state=0, **ASKED).fit(recording)
    jadl.report.Report(model, recording).write_folder(tmp_path)
    effect = pd.read_csv(tmp_path / "effects.csv", index_col="measure").loc["latency_s"]
    assert effect["estimator"] == "averages" and 0 < effect["low"] < 0.04 < effect["high"]


def test_chains_that_disagree_fail_a_studys_r_hat_and_its_choice(monkeypatch):
    def apart(start, plan, job, right=chains._round):
        """Hold each chain at a jitter of its own, the same in every recording."""
        state, noted = right(start, plan, job)
        shift = [0, 0.2 * job[1].spawn_key[0]]
        return state, [(own._replace(timing=own.timing + shift), kept) for own, kept in noted]

    monkeypatch.setattr(chains, "_round", apart)
    results = Study(CLEAR, **ASKED).run(n_jobs=1)
    row = results.diagnostics.query("atom == 0").set_index("quantity").loc["jitter_s"]
    assert row["r_hat"] > 2 and row["mcse"] > row["se"]
    assert set(results.effects.query("atom == 0")["estimator"]) == {"averages"}
    assert any("chains disagree on Atom 0 (P3)" in text for text in results.warnings)


def test_holms_family_is_the_named_components():
    blink = jadl.simulate.Wave(0.1, 0.03, amplitude=1e-5, jitter=0.03, pattern=np.eye(7)[0])
    given = [subject(i, more=[blink])[0] for i in range(3)]
    effects = Study(given, **ASKED).run(n_jobs=1).effects
    assert set(effects["atom"]) == {0, 1}
    assert list(effects["p_corrected"].notna()) == list(effects["atom"] == 0)


def test_one_subjects_runs_are_pooled_with_intervals_from_their_trials():
    runs = {f"sub-1_run-{i}": own for i, own in enumerate(CLEAR)}
    effect = Study(runs, **ASKED).run(n_jobs=1).effects.iloc[0]
    assert effect["n_subjects"] == 1 and effect["df"] > 200
    assert 0.025 < effect["low"] < 0.04 < effect["high"] < 0.055

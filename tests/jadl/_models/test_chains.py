"""Seeds, chains and what is said of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from erp import P3, erp
from scipy.stats import spearmanr

import jadl
from jadl._bayes.sampler import chains
from jadl.io import diagnostics_table, effects_table

TRIALS, _ = erp(delay=0.03, amplitude=1.5)


def fit(**options):
    settings = {"components": [P3], "by": ["condition"], "random_state": 0} | options
    return jadl.BayesianJADL(**settings).fit(TRIALS)


@pytest.fixture(scope="module")
def model():
    return fit()


def test_another_seed_gives_other_draws_and_the_same_answer(model):
    other = fit(random_state=1)
    ours, theirs = (jadl.report.Report(own, TRIALS).estimates for own in (model, other))
    gaps = abs(ours["estimate"] - theirs["estimate"]) / (ours["high"] - ours["estimate"])
    assert 0 < gaps.max() < 0.35
    assert spearmanr(*(m.encode(TRIALS).latencies[:, 0] for m in (model, other)))[0] > 0.99


def test_the_cores_change_nothing(model):
    again = fit(n_jobs=2)
    np.testing.assert_array_equal(again.components_, model.components_)
    pd.testing.assert_frame_equal(
        diagnostics_table(again), diagnostics_table(model), atol=0, rtol=0
    )


@pytest.mark.parametrize("n_chains", [1, 3])
def test_any_number_of_chains_is_diagnosed(n_chains):
    table = diagnostics_table(fit(n_chains=n_chains)).set_index("quantity")
    assert len(table) == 7 and table["r_hat"].max() < 1.1
    assert table.at["latency_s by condition: b - a", "ess"] > 50


def test_the_folder_holds_the_diagnostics(model, tmp_path):
    jadl.report.Report(model, TRIALS).write_folder(tmp_path)
    table = pd.read_csv(tmp_path / "diagnostics.csv")
    assert list(table) == ["atom", "component", "quantity", "r_hat", "ess", "mcse", "se"]
    assert (table["mcse"] < 0.15 * table["se"]).all() and model.converged_
    assert table["ess"].min() > 50 and effects_table(model)["supported"].all()
    assert "R-hat of at most 1.0" in (tmp_path / "report.html").read_text()


def test_chains_that_stay_apart_have_not_converged_and_leave_the_answer_to_the_averages(
    monkeypatch,
):
    def stuck(start, rng, right=chains.dispersed):
        """Give each chain a prior of its own on the jitter, as another mode would."""
        state = right(start, rng)
        atom = state.atoms[0]
        timing = replace(atom.prior.timing, log_jitter=rng.normal(1.3, 0.3), log_jitter_sd=0.05)
        variation = atom.variation.at(0, np.exp(timing.log_jitter), atom.prior.grid)
        atom = replace(atom, prior=replace(atom.prior, timing=timing), variation=variation)
        return replace(state, atoms=(atom,))

    monkeypatch.setattr(chains, "dispersed", stuck)
    model = fit()
    assert not model.converged_ and set(effects_table(model)["estimator"]) == {"averages"}
    report = jadl.report.Report(model, TRIALS)
    assert not report.estimates.query("estimator == 'trials'")["supported"].any()
    assert any("chains disagree on Atom 0 (P3)" in text for text in report.warnings)


@pytest.mark.parametrize("noise", [0.03, 0.3])
def test_the_chains_agree_on_a_clear_wave_though_its_origin_is_free_to_drift(noise):
    made = jadl.simulate.make_trials([jadl.simulate.Wave(0.5, 0.03, jitter=0.03)], noise=noise)
    model = jadl.BayesianJADL(1, components=[("P3", 0.35, 0.65)], sfreq=100, random_state=0)
    assert diagnostics_table(model.fit(made.trials))["r_hat"].max() < 1.1


def test_the_chains_do_not_wait_for_atoms_that_only_make_up_a_number(monkeypatch):
    watched = []

    def noting(plan, atoms, watch=chains.SamplingPlan.watched):
        watched.append(watch(plan, atoms))
        return watched[-1]

    monkeypatch.setattr(chains.SamplingPlan, "watched", noting)
    model = jadl.BayesianJADL(3, random_state=0).fit(erp()[0])
    assert watched[-1] == [0] and model.support_[0] > 4 > model.support_[1:].max()

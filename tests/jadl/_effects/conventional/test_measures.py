"""The conventional measures and the cluster test, held to MNE and SciPy."""

import mne
import numpy as np
import pytest
from comparisons import compared, observed, site_of
from mne.stats.erp import compute_sme
from responses import DIFFERENCE, DIP, TIMES, bump, epochs, trials
from scipy import stats
from subjects import subject

import jadl
from jadl._effects.conventional.measures import (
    MEASURES,
    measurement_errors,
    measures,
    measures_of_average,
)
from jadl._effects.omissions import Omission, Reason
from jadl._effects.regions import Region
from jadl._effects.site import Site

WINDOW = 0.3, 0.6


@pytest.fixture(scope="module")
def fitted():
    given = subject(0, gain=2)[0].apply_baseline(verbose="error")
    recording = jadl.io.prepare(given)
    asked = {"components": [("P3", *WINDOW, "Pz", "+")], "by": ["condition"], "random_state": 0}
    return given, jadl.report.Report(jadl.BayesianJADL(**asked).fit(recording), recording)


@pytest.mark.parametrize("condition", "ab")
def test_the_measures_are_those_of_mne(fitted, condition):
    given, report = fitted
    own = given[f"condition == '{condition}'"].pick("Pz")
    ours = report.measures.query("condition == @condition").set_index("measure")
    _, latency, peak = own.average().get_peak(None, *WINDOW, mode="pos", return_amplitude=True)
    mean = own.average().crop(*WINDOW).data.mean()
    assert list(ours["value"][:3]) == pytest.approx([mean, peak, latency], rel=1e-6)
    assert ours["sme"].iloc[0] == pytest.approx(
        compute_sme(own.copy().crop(*WINDOW), None, None)[0], rel=0.03
    )
    assert list(ours["n_trials"]) == [30] * 5


def test_the_clusters_are_those_of_mne(fitted):
    given, report = fitted
    groups = [given[f"condition == '{c}'"].get_data().swapaxes(1, 2) for c in "ba"]
    _, clusters, p, _ = mne.stats.spatio_temporal_cluster_test(
        groups,
        stats.t.isf(0.025, 58),
        200,
        stat_fun=mne.stats.ttest_ind_no_p,
        adjacency=mne.channels.find_ch_adjacency(given.info, "eeg")[0],
        seed=1,
    )
    (times, channels), first = clusters[p.argmin()], report.differences.iloc[0]
    assert [first["start_s"], first["stop_s"]] == pytest.approx(
        given.times[[min(times), max(times)]]
    )
    assert first["channels"].split(", ") == [given.ch_names[c] for c in np.unique(channels)]
    assert (first["term"], first["sign"]) == ("b - a", 1) and first["p"] < 0.01


def test_a_peak_is_local_and_not_the_edge_of_a_larger_wave():
    wave = -2 * bump(TIMES, 0.125, 0.015) - 20 * bump(TIMES, 0.28, 0.05)
    found = measures(wave[None], TIMES, site_of(DIP))[0]
    assert found[MEASURES.index("peak_latency_s")] == pytest.approx(0.125, abs=0.008)


def test_a_subject_without_a_local_peak_is_counted_and_named():
    rng, second = np.random.default_rng(0), np.arange(20) % 2
    waves = dict.fromkeys("abcd", -bump(TIMES, 0.4, 0.05)) | {"ramp": -TIMES}
    made = [observed(w * rng.normal(9, 1, (20, 1)), second, name) for name, w in waves.items()]
    atom = compared(made, DIFFERENCE)
    assert list(atom.omissions) == [Omission(Reason.NO_LOCAL_PEAK, "ramp")]
    tests = atom.conventional.tests[0]
    assert (tests["peak_amplitude"].n_subjects, tests["mean_amplitude"].n_subjects) == (4, 5)


def test_the_latencies_of_a_triangle_are_known():
    times = np.arange(1001) / 1000
    wave = -np.interp(times, [0.2, 0.4, 0.8], [0, 2, 0])
    found, lacking = measures(np.array([wave, 1 - wave]), times, Site("", (0, 1), Region((0,)), -1))
    assert found == pytest.approx([-0.6, -2, 0.4, 0.8 - np.sqrt(0.12), 0.3], abs=1e-3)
    assert np.isnan(lacking[3:]).all()


def test_the_bootstrapped_errors_are_the_scatter_between_repetitions():
    rng, site = np.random.default_rng(0), site_of(DIP)
    sets = trials(rng, np.zeros(100 * 40)).reshape(100, 40, -1)
    scatter = np.std([measures_of_average(own, TIMES, site) for own in sets], axis=0)
    errors = np.mean([measurement_errors(own, TIMES, site) for own in sets[:20]], axis=0)
    # The peak falls on one sample nearly always, so 100 repetitions do not give its scatter.
    assert np.delete(errors, 2) == pytest.approx(np.delete(scatter, 2), rel=0.3)


@pytest.mark.parametrize(
    ("between", "kind"), [("trials", "levels"), ("subjects", "levels"), ("subjects", "numbers")]
)
def test_the_effects_are_the_textbook_t_tests(between, kind):
    rng = np.random.default_rng(0)
    second = np.arange(10)[:, None] % 2 + np.zeros(20, int)
    second = second.T.reshape(10, 20) if between == "trials" else second
    data = np.array([trials(rng, own, gain=1.5) for own in second])
    labels = np.where(second, "b", "a") if kind == "levels" else 3.0 * second
    given = {f"sub-{i}": epochs(x, c=c) for i, (x, c) in enumerate(zip(data, labels, strict=True))}
    study = jadl.study.Study(given, components=[DIP], by=["c"], estimator="averages")
    rows = study.run(n_jobs=1).measure_effects

    means = 1e-6 * data[..., (TIMES >= 0.1) & (TIMES <= 0.2)].mean(axis=2)
    if between == "trials":
        b, a = means[:, 1::2].mean(axis=1), means[:, ::2].mean(axis=1)
        test = stats.ttest_rel(b, a)
    else:
        b, a = means[1::2].mean(axis=1), means[::2].mean(axis=1)
        test = stats.ttest_ind(b, a, equal_var=kind == "numbers")
    expected = np.array([b.mean() - a.mean(), *test.confidence_interval()]) / (
        1 if kind == "levels" else 3
    )
    assert list(rows["measure"]) == MEASURES
    found = rows.iloc[0][["estimate", "low", "high", "p", "n_subjects"]]
    assert list(found) == pytest.approx([*expected, test.pvalue, 10], rel=1e-5)

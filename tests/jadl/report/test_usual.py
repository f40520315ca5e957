"""The usual measures and the cluster test, held to MNE and SciPy."""

import mne
import numpy as np
import pandas as pd
import pytest
from mne.stats.erp import compute_sme
from responses import DIP, TIMES, trials
from scipy import stats
from subjects import subject

import jadl
from jadl.report._clusters import scores, t_of_scores
from jadl.report._measures import MEASURES, SubjectTrials, Window
from jadl.report._usual_effects import UsualEffects
from jadl.study._levels import study_codings

WINDOW = 0.3, 0.6


@pytest.fixture(scope="module")
def fitted():
    epochs = subject(0, gain=2)[0].apply_baseline(verbose="error")
    recording = jadl.io.prepare(epochs)
    asked = {"components": [("P3", *WINDOW, "Pz", "+")], "by": ["condition"], "random_state": 0}
    return epochs, jadl.report.Report(jadl.BayesianJADL(1, **asked).fit(recording), recording)


@pytest.mark.parametrize("condition", "ab")
def test_the_measures_are_those_of_mne(fitted, condition):
    epochs, report = fitted
    own = epochs[f"condition == '{condition}'"].pick("Pz")
    ours = report.measures.query("condition == @condition").set_index("measure")
    _, latency, peak = own.average().get_peak(None, *WINDOW, mode="pos", return_amplitude=True)
    mean = own.average().crop(*WINDOW).data.mean()
    assert list(ours["value"][:3]) == pytest.approx([mean, peak, latency], rel=1e-6)
    assert ours["sme"].iloc[0] == pytest.approx(
        compute_sme(own.copy().crop(*WINDOW), None, None)[0], rel=0.03
    )
    assert list(ours["n_trials"]) == [30] * 5


def test_the_clusters_are_those_of_mne(fitted):
    epochs, report = fitted
    groups = [epochs[f"condition == '{c}'"].get_data().swapaxes(1, 2) for c in "ba"]
    _, clusters, p, _ = mne.stats.spatio_temporal_cluster_test(
        groups,
        stats.t.isf(0.025, 58),
        200,
        stat_fun=mne.stats.ttest_ind_no_p,
        adjacency=mne.channels.find_ch_adjacency(epochs.info, "eeg")[0],
        seed=1,
    )
    (times, channels), first = clusters[p.argmin()], report.differences.iloc[0]
    assert [first["start_s"], first["stop_s"]] == pytest.approx(
        epochs.times[[min(times), max(times)]]
    )
    assert first["channels"].split(", ") == [epochs.ch_names[c] for c in np.unique(channels)]
    assert (first["term"], first["sign"]) == ("b - a", 1) and first["p"] < 0.01


@pytest.mark.parametrize("n_first", [7, 33])
def test_the_statistic_of_two_samples_is_students_at_any_offset_and_unit(n_first):
    values = 1e-15 * (1e5 + np.random.default_rng(0).normal(size=(40, 50)))
    samples, values[:, -1] = np.split(values, [n_first]), 0
    found, expected = t_of_scores(*scores(samples)), stats.ttest_ind(*samples).statistic
    assert found == pytest.approx([*expected[:-1], 0], abs=1e-4)


def test_the_latencies_of_a_triangle_are_known():
    times = np.arange(1001) / 1000
    wave = -np.interp(times, [0.2, 0.4, 0.8], [0, 2, 0])
    found, lacking = Window("", (0, 1), -1).measures(np.array([wave, 1 - wave]), times)
    assert found == pytest.approx([-0.6, -2, 0.4, 0.8 - np.sqrt(0.12), 0.3], abs=1e-3)
    assert np.isnan(lacking[3:]).all()


def test_the_bootstrapped_errors_are_the_scatter_between_repetitions():
    rng, window = np.random.default_rng(0), Window("", DIP[1:3], -1)
    sets = trials(rng, np.zeros(100 * 40)).reshape(100, 40, -1)
    scatter = np.std([window.of_average(own, TIMES) for own in sets], axis=0)
    errors = np.mean([window.errors(own, TIMES) for own in sets[:20]], axis=0)
    # The peak falls on one sample nearly always, so 100 repetitions do not give its scatter.
    assert np.delete(errors, 2) == pytest.approx(np.delete(scatter, 2), rel=0.3)


@pytest.mark.parametrize(
    ("between", "kind"), [("trials", "levels"), ("subjects", "levels"), ("subjects", "numbers")]
)
def test_the_effects_are_the_usual_t_tests(between, kind):
    rng, window = np.random.default_rng(0), Window("", DIP[1:3], -1)
    second = np.arange(10)[:, None] % 2 + np.zeros(20, int)
    second = second.T.reshape(10, 20) if between == "trials" else second
    data = np.array([trials(rng, own, gain=1.5) for own in second])
    labels = np.where(second, "b", "a") if kind == "levels" else 3.0 * second
    subjects = [
        SubjectTrials(x, TIMES, pd.DataFrame({"c": c})) for x, c in zip(data, labels, strict=True)
    ]
    codings, _ = study_codings([own.conditions for own in subjects], list("abcdefghij"), ["c"])
    rows = list(UsualEffects(subjects, codings).rows(window))

    means = data[..., (TIMES >= 0.1) & (TIMES <= 0.2)].mean(axis=2)
    if between == "trials":
        b, a = means[:, 1::2].mean(axis=1), means[:, ::2].mean(axis=1)
        test = stats.ttest_rel(b, a)
    else:
        b, a = means[1::2].mean(axis=1), means[::2].mean(axis=1)
        test = stats.ttest_ind(b, a, equal_var=kind == "numbers")
    expected = np.array([b.mean() - a.mean(), *test.confidence_interval()]) / (
        1 if kind == "levels" else 3
    )
    assert [row[1] for row in rows] == MEASURES
    assert rows[0][4:] == pytest.approx([*expected, test.pvalue, 10])

"""Regions, lateralised components, difference waves and correlations, against MNE and SciPy."""

import base64
import re

import lateralised
import mne
import numpy as np
import pandas as pd
import pytest
from browser import rendered
from lateralised import N2PC, REGION
from scipy import stats

import jadl
from jadl._effects.correlation import SingleTrials, correlate
from jadl._effects.regions import Region, mirror_image
from jadl._effects.site import Site
from jadl.study import Study

SUBJECTS = lateralised.study(0, 8, n2pc_delay=0.04, p3_delay=0.03, share_left=0.35)
HARD_LESS_EASY = ("task", "hard", "easy")


def averaged(subjects, *components, **question):
    return Study(subjects, components=components, estimator="averages", **question).run(n_jobs=1)


def in_window(evoked, channels, component):
    inside = (component[1] - 1e-9 <= evoked.times) & (evoked.times <= component[2] + 1e-9)
    return evoked.get_data(channels)[:, inside].mean()


def contra_less_ipsi(epochs):
    left, right = (epochs[f"side == '{side}'"].average() for side in ("left", "right"))
    wave = mne.combine_evoked([right, left], [0.5, -0.5])
    return in_window(wave, ["PO7"], N2PC) - in_window(wave, ["PO8"], N2PC)


def means(results, *index):
    rows = results.measures.query("measure == 'mean_amplitude'")
    return rows.set_index(["subject", *index])["value"]


def effect(results, measure, component=None):
    rows = results.effects.query("measure == @measure")
    return (rows[rows["component"] == component] if component else rows).iloc[0]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A study with the defaults, and its folder."""
    out, few = tmp_path_factory.mktemp("questions"), dict(list(SUBJECTS.items())[:4])
    asked = Study(few, components=[N2PC, REGION], by=["task"], side="side", correlate="rt")
    return asked.run(out), out


def test_a_region_is_the_mean_of_the_channels_that_a_subject_has():
    subjects = {name: epochs.copy() for name, epochs in SUBJECTS.items()}
    subjects["sub-02"].info["bads"] = ["CPz"]
    subjects["sub-03"].apply_function(lambda x: 0 * x, picks=["POz"])
    results = averaged(subjects, ("P3", 0.35, 0.6, ["Pz", "cpz", "POz"], "+"), by=["task"])
    kept = {"sub-01": ["Pz", "CPz", "POz"], "sub-02": ["Pz", "POz"], "sub-03": ["Pz", "CPz"]}
    for name, channels in kept.items():
        by_hand = in_window(subjects[name]["task == 'hard'"].average(), channels, REGION)
        assert means(results, "task")[name, "hard"] == pytest.approx(by_hand, rel=1e-9)
    assert "lack some: sub-02 (CPz), sub-03 (POz)." in str(results)
    assert "at the mean of Pz, CPz and POz" in str(results)


def test_a_channel_that_is_really_named_like_a_pair_wins():
    renamed = {n: e.copy().rename_channels({"Pz": "PO7/PO8"}) for n, e in SUBJECTS.items()}
    by_hand = in_window(SUBJECTS["sub-01"].average(), ["Pz"], N2PC)
    assert means(averaged(renamed, N2PC))["sub-01"] == pytest.approx(by_hand, rel=1e-9)


def test_both_sides_count_alike_in_a_lateralised_component():
    results = averaged(SUBJECTS, N2PC, by=["task"], side="side")
    by_hand = {
        (n, t): contra_less_ipsi(e[f"task == '{t}'"])
        for n, e in SUBJECTS.items()
        for t in ("easy", "hard")
    }
    assert means(results, "task").to_dict() == pytest.approx(by_hand, rel=1e-9)
    latency = effect(results, "latency_s")
    assert 0 < latency["low"] < 0.04 < latency["high"] and "at least" not in str(results)


def test_without_conditions_a_difference_wave_is_tested_against_zero():
    results = averaged(SUBJECTS, ("late@Pz,CPz", 0.48, 0.62), difference=HARD_LESS_EASY)
    pairs = [
        [e[f"task == '{task}'"].average() for task in ("hard", "easy")] for e in SUBJECTS.values()
    ]
    by_hand = [
        in_window(mne.combine_evoked(pair, [1, -1]), ["Pz", "CPz"], ("", 0.48, 0.62))
        for pair in pairs
    ]
    np.testing.assert_allclose(means(results), by_hand)
    test, amplitude = stats.ttest_1samp(by_hand, 0), effect(results, "amplitude")
    assert list(amplitude[["t", "df", "p"]]) == pytest.approx([test.statistic, 7, test.pvalue])
    assert list(amplitude[["by", "term", "supported"]]) == ["task", "hard - easy", True]
    latency = effect(results, "latency_s")
    assert 0.5 < latency["low"] < latency["estimate"] < latency["high"] < 0.6 and np.isnan(
        latency["p"]
    )
    assert re.match(
        r"late \(hard minus easy\): .* differs from zero, t\(7\) = .* latency is 5",
        results.findings[1],
    )
    assert set(results.differences["term"]) == {"hard - easy"}


def test_one_subjects_difference_wave_has_welchs_error():
    epochs = SUBJECTS["sub-01"]["task == 'hard' or side == 'left'"]
    asked = {"components": [("late@+Pz", 0.48, 0.62)], "difference": HARD_LESS_EASY}
    found = jadl.io.effects_table(jadl.BayesianJADL(estimator="averages", **asked).fit(epochs))
    values = epochs.get_data("Pz")[:, 0, (epochs.times >= 0.48) & (epochs.times <= 0.62)].mean(
        axis=1
    )
    hard = (epochs.metadata["task"] == "hard").to_numpy()
    welch = stats.ttest_ind(values[hard], values[~hard], equal_var=False)
    assert found.set_index("measure").at["amplitude", "t"] == pytest.approx(welch.statistic)


def oddball(rng, delay):
    """A large response to every stimulus, and a wave that only the rare ones add."""
    times, rare = lateralised.TIMES, np.arange(150) % 5 == 0
    shared = 10 * np.exp(-0.5 * ((times - 0.3) / 0.05) ** 2)
    added = -4 * np.exp(-0.5 * ((times - 0.33 - delay - rng.normal(0, 0.008)) / 0.05) ** 2)
    trials = shared + np.outer(rare, added) + rng.normal(0, 3, (150, len(times)))
    columns = {"kind": np.where(rare, "rare", "usual")}
    return jadl.io.prepare(trials, sfreq=125, start=times[0], metadata=columns)


def test_the_latency_of_a_difference_wave_between_groups():
    rng, delays = np.random.default_rng(1), [0.0] * 7 + [0.05] * 6
    subjects = {f"sub-{i:02}": oddball(rng, delay) for i, delay in enumerate(delays)}
    table = pd.DataFrame({"subject": list(subjects), "group": np.where(delays, "old", "kid")})
    question = {"by": ["group"], "participants": table, "difference": ("kind", "rare", "usual")}
    results = averaged(subjects, ("MMN@-", 0.25, 0.47), **question)
    assert effect(results, "latency_s")["estimate"] == pytest.approx(0.05, abs=0.012)
    assert "MMN (rare minus usual), old against kid: " in results.findings[1]
    assert set(results.differences["term"]) == {"old - kid", "rare - usual"}

    kids, old = np.split(means(results).to_numpy(), [7])
    pooled = np.sqrt((6 * kids.var(ddof=1) + 5 * old.var(ddof=1)) / 11)
    row = results.table.set_index("measure").loc["Mean amplitude"]
    assert row["d"] == pytest.approx((old.mean() - kids.mean()) / pooled)


def test_a_difference_between_recordings():
    runs = {
        f"{n}_ses-{t}": e[f"task == '{t}'"] for n, e in SUBJECTS.items() for t in ("easy", "hard")
    }
    apart = averaged(runs, REGION, difference=("session", "hard", "easy"))
    np.testing.assert_allclose(
        means(apart), means(averaged(SUBJECTS, REGION, difference=HARD_LESS_EASY))
    )
    assert len(apart.differences)


def test_the_table_has_what_a_paper_prints():
    results = averaged(SUBJECTS, REGION, by=["task"])
    easy, hard = 1e6 * means(results, "task").unstack().to_numpy().T
    row, test = (
        results.table.set_index("measure").loc["Mean amplitude"],
        stats.ttest_rel(hard, easy),
    )
    expected = {"first_mean": easy.mean(), "second_se": stats.sem(hard), "t": test.statistic}
    expected |= {
        "low": test.confidence_interval().low,
        "d": np.mean(hard - easy) / np.std(hard - easy, ddof=1),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected) and row["unit"] == "µV"


def test_unequal_trial_counts_are_named_as_the_cause_of_a_larger_peak():
    subjects = lateralised.study(1, 10, noise=8)
    for epochs in subjects.values():
        epochs.metadata = pd.DataFrame({"kind": np.where(np.arange(120) % 12, "usual", "rare")})
    said = str(averaged(subjects, ("P3@+Pz", 0.35, 0.6), by=["kind"]))
    assert (
        "unequal trial counts bias the peak amplitude: an average has about 10 trials for rare"
        in said
    )


def test_the_defaults_find_both_delays(fitted):
    for name, truth in ("N2pc", 0.04), ("P3", 0.03):
        latency = effect(fitted[0], "latency_s", name)
        assert latency["low"] < truth < latency["high"]
    assert effect(fitted[0], "latency_s", "P3")["estimator"] == "trials"


def test_correlations_are_those_of_trials_csv_within_conditions(fitted):
    trials = pd.read_csv(fitted[1] / "trials.csv").query("component == 'P3'")
    table = (
        pd.read_csv(fitted[1] / "correlations.csv").query("component == 'P3'").set_index("measure")
    )
    for measure in "latency_s", "amplitude":
        cells = trials.groupby(["subject", "task"])[[measure, "rt"]].corr("spearman")
        each = cells["rt"].xs(measure, level=2).groupby("subject").mean()
        expected = [each.mean(), stats.ttest_1samp(each, 0).pvalue, 4]
        assert list(table.loc[measure, ["estimate", "p", "n_subjects"]]) == pytest.approx(
            expected, rel=1e-3
        )
    assert table.at["latency_s", "estimate"] > table.at["peak_latency_s", "estimate"] > 0.3
    assert "P3 in single trials, against rt: it is later where rt is higher" in str(fitted[0])


@pytest.mark.parametrize("n_subjects", [1, 6])
def test_a_difference_between_conditions_is_no_correlation(n_subjects):
    rng, cells, site = (
        np.random.default_rng(2),
        np.arange(40) % 2,
        Site("", (0, 1), Region((0,)), 1),
    )

    def subject(name):
        values = rng.normal(size=(40, 3)) + 3 * cells[:, None]
        return SingleTrials(
            name, cells, np.linspace(0, 1, 9), rng.normal(size=(40, 9)), values[:, :2], values[:, 2]
        )

    found = [correlate(list(map(subject, "abcdef"[:n_subjects])), site, "x") for _ in range(100)]
    assert np.mean([test.p < 0.05 for own in found for test in own.tests.values()]) < 0.1


def test_the_report_opens_with_the_answers(fitted):
    page = rendered(fitted[1] / "report.html")
    order = ["N2pc, hard against easy", "Cohen's d", "their difference", "each subject, for task"]
    order += ["sorted by rt", "The single-trial model", "hemispheres were mirrored"]
    places = [page.index(words) for words in order]
    assert places == sorted(places) and "could not be drawn" not in page


def test_a_fit_mirrors_the_hemispheres_and_denoises_them_back(tmp_path):
    epochs = lateralised.subject(np.random.default_rng(3), noise=0.7)
    model = jadl.BayesianJADL(components=[N2PC], side="side", random_state=0).fit(epochs)
    atom = model.components_[0][:, np.abs(model.components_[0]).sum(axis=0).argmax()]
    assert atom[epochs.ch_names.index("PO7")] < -2 * abs(atom[epochs.ch_names.index("PO8")])
    model.save(tmp_path / "model.npz")
    denoised = jadl.load(tmp_path / "model.npz").denoise(epochs)
    assert contra_less_ipsi(denoised) == pytest.approx(contra_less_ipsi(epochs), rel=0.2)


@pytest.mark.parametrize("by_names", [True, False])
def test_opposite_channels_are_found_by_their_names_or_positions(by_names):
    names = [*mne.channels.make_standard_montage("biosemi64").ch_names]
    info = mne.create_info(names, 100, "eeg").set_montage("biosemi64")
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    given = (
        (names, np.nan * positions) if by_names else ([f"C{c + 1}" for c in range(64)], positions)
    )
    image = mirror_image(given[0], ["eeg"] * 64, given[1], [])
    np.testing.assert_allclose(positions[image] * [-1, 1, 1], positions, atol=1e-6)


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"components": [("P3@Pz,Oz", 0.3, 0.6)]}, "no channel 'Oz' for P3"),
        ({"components": [N2PC]}, "needs --side"),
        ({"side": "side"}, "--side needs a component with a pair"),
        ({"components": [("N@PO8/PO7", 0.2, 0.3)], "side": "side"}, "left channel comes first"),
        (
            {"components": [("N@PO7/PO8,Pz", 0.2, 0.3)], "side": "side"},
            "or pairs of a left and a right",
        ),
        ({"components": [N2PC], "side": "task"}, "must say left or right, but holds 'easy'"),
        ({"difference": ("task", "hard", "medium")}, "No trial has 'medium'.*easy, hard"),
        ({"difference": HARD_LESS_EASY, "by": ["task"]}, "asked for twice"),
        ({"difference": HARD_LESS_EASY, "estimator": "trials"}, "Only averages have"),
        ({"difference": HARD_LESS_EASY, "components": [("P3", 0.3, 0.6)]}, "would bias its test"),
        ({"correlate": "task"}, "holds 'easy' where a number should be"),
        ({"correlate": "rt", "locked": ["rt@s"]}, "has not seen that column"),
        ({"correlate": "rt", "estimator": "averages"}, "needs single trials"),
    ],
)
def test_a_wrong_question_names_its_cause_before_any_fit(question, cause):
    question = {"components": [REGION]} | question
    with pytest.raises(ValueError, match=cause):
        Study(dict(list(SUBJECTS.items())[:2]), **question).dry_run(n_jobs=1)
    with pytest.raises(ValueError, match=cause):
        jadl.BayesianJADL(**question).fit(SUBJECTS["sub-01"])


def test_a_notebook_shows_the_answer_with_labels_as_text_in_any_script():
    subjects = {name: epochs.copy() for name, epochs in list(SUBJECTS.items())[:3]}
    for epochs in subjects.values():
        epochs.metadata = epochs.metadata.replace({"easy": "簡単", "hard": "<b>कठिन"})
    page = averaged(subjects, REGION, by=["task"])._repr_html_()
    assert "<table" in page and "&lt;b&gt;कठिन" in page and "<b>" not in page
    image = base64.b64decode(re.search(r"svg\+xml;base64,([^\"]+)", page)[1]).decode()
    assert ">簡単</text>" in image


def test_the_leading_figure_has_the_map_of_the_difference():
    results = averaged(SUBJECTS, ("late@+Pz", 0.48, 0.62), by=["task"])
    titles = [ax.get_title() for ax in jadl.plot.answer(results, "late", "hard - easy").axes]
    assert titles[0] == "Averages" and titles[3] == "hard - easy,\n480 to 620 ms"
    (values,) = results._result.tables.comparison.components[0].maps
    expected = results.measure_effects.set_index("measure").at["mean_amplitude", "estimate"]
    assert values[lateralised.CHANNELS.index("Pz")] == pytest.approx(expected)
    with pytest.raises(ValueError, match=r"no component 'P3'\. Choose from 'late'"):
        jadl.plot.answer(results, "P3")

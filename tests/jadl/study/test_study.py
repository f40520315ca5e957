"""A study's answers, against planted truths."""

import re

import numpy as np
import pandas as pd
import pytest
from subjects import CHANNELS, P3, PATTERN, subject

import jadl
from jadl._bayes.search.growth import Growth
from jadl.simulate import Wave
from jadl.study import Study


def run(made, **options):
    given = {n: e for n, (e, _) in made.items()} if isinstance(made, dict) else [e for e, _ in made]
    return Study(given, **{"components": [P3]} | options).run(n_jobs=1)


def effects(results):
    return results.effects.query("atom == 0").set_index("measure")


def holds(effect, value):
    return effect["low"] <= value <= effect["high"]


def errors(results, made):
    tables = results.trials.query("atom == 0").groupby("recording")
    pairs = zip(tables, made, strict=True)
    return np.array([np.abs(t["peak_time_s"] - truth).mean() for (_, t), (_, truth) in pairs])


def test_recordings_may_differ_in_channels_rank_rate_and_length():
    made = [
        subject(i, sfreq, n, delay=0.04)
        for i, (sfreq, n) in enumerate([(100, 60), (250, 40), (128, 90)] * 2)
    ]
    made[0][0].drop_channels(["Pz"])
    made[1][0].info["bads"] = ["Fz"]
    made[2][0].reorder_channels(CHANNELS[::-1]).rename_channels(str.upper)
    made[3][0].set_eeg_reference(verbose="error")
    made[4][0].crop(-0.1, 0.75)
    results = run(made, by=["condition"])
    assert errors(results, made).max() < 0.015  # guessing gives 0.03
    assert effects(results).at["latency_s", "estimate"] == pytest.approx(0.04, abs=0.008)
    assert results.summary["amplitude"].to_numpy() == pytest.approx(4e-6, rel=0.3)
    assert results.summary["jitter_s"].mean() == pytest.approx(0.03, rel=0.15)
    order = [results.model.ch_names_.index(name) for name in CHANNELS]
    assert np.corrcoef(results.model.components_[0, order].sum(axis=1), PATTERN)[0, 1] > 0.95


@pytest.mark.parametrize(
    ("change", "changed", "true", "words"),
    [
        ({"gain": 0.7}, "gain", -0.3 / 0.85, r"µV smaller .* no clear change of latency or jitter"),
        ({"wider": 2}, "jitter_s", 0.03, r"more jitter .* no clear change of latency or amplitude"),
    ],
)
def test_a_smaller_average_is_traced_to_its_cause(change, changed, true, words):
    results = run([subject(i, **change) for i in range(12)], by=["condition"])
    assert holds(effects(results).loc[changed], true) and re.search(words, results.findings[1])


def test_a_weak_recording_borrows_from_the_others():
    made = [
        subject(i, microvolts=0.6 if i < 3 else 1.2, n_trials=12 if i < 3 else 100)
        for i in range(6)
    ]
    study, misses = run(made).model, []
    for weak in (jadl.io.prepare(epochs) for epochs, _ in made[:3]):
        models = (
            study.fit_recording(weak),
            jadl.BayesianJADL(1, components=[P3], random_state=0).fit(weak),
        )
        misses.append([1 - np.corrcoef(m.components_[0].sum(1), PATTERN)[0, 1] for m in models])
    together, alone = np.mean(misses, axis=0)
    assert together < alone / 3


def test_without_a_component_it_finds_what_all_share_and_not_what_one_has():
    blink = Wave(0.15, 0.03, amplitude=2e-5, jitter=0.04, pattern=[1, 0, 0, 0, 0, 0, 0])
    made = [subject(i, more=[blink] * (i == 0)) for i in range(4)]
    results = run(made, components=[])
    assert results.model.names_ == [""] and errors(results, made).max() < 0.012
    assert "The jitter is real" in str(results)


def test_noise_holds_no_shared_atom(tmp_path):
    given = [subject(i, microvolts=0)[0] for i in range(3)]
    results = Study(given, by=["condition"]).run(tmp_path, n_jobs=1)
    assert "share no waveform" in str(results) and results.effects.empty and results.trials.empty


def test_an_atom_at_known_times_serves_a_new_subject_without_them():
    made = [subject(i, peak=0.4 + 0.02 * i) for i in range(3)]
    made[1][0].metadata = made[1][0].metadata.assign(rt=lambda table: table["rt"] / 1000)
    results = run(made, components=[], locked=["rt"])
    assert errors(results, made).max() < 0.01
    epochs, truth = subject(9, sfreq=200)
    epochs.metadata = None
    new = jadl.io.prepare(epochs, model=results.model)
    table = jadl.io.trials_table(results.model.fit_recording(new), new).query("atom == 0")
    assert np.abs(table["event_time_s"] - truth - 0.1).mean() < 0.015


def test_runs_count_as_one_subject_and_a_table_gives_its_group():
    made = {
        f"sub-{i}_run-{r}": subject(10 * i + r, n_trials=30, peak=0.42 + 0.06 * (i % 2) + 0.02 * r)
        for i in range(6)
        for r in (0, 1)
    }
    table = pd.DataFrame({"subject": range(6), "group": ["control", "patient"] * 3})
    results = run(made, by=["group", "run"], participants=table)
    found = results.effects.query("measure == 'latency_s'").set_index("term")
    assert list(found["n_subjects"]) == [6, 6] and set(results.trials["group"]) == set(
        table["group"]
    )
    assert found["estimate"].to_dict() == pytest.approx(
        {"patient - control": 0.06, "1 - 0": 0.02}, abs=0.015
    )


@pytest.mark.parametrize(("spacing", "is_high"), [(0.02, True), (0.0, False)])
def test_split_half_reliability_is_high_only_if_subjects_differ(spacing, is_high):
    made = [subject(20 + i, n_trials=30, peak=0.4 + spacing * i) for i in range(6)]
    halves = np.array([(times[::2].mean(), times[1::2].mean()) for _, times in made])
    correlation = max(np.corrcoef(halves.T)[0, 1], 0)
    (found,) = run(made).summary.query("atom == 0")["split_half_reliability"].unique()
    # Errors of measurement lower it, so it must not exceed that of the true latencies by much.
    assert found < 2 * correlation / (1 + correlation) + 0.1
    assert (found > 0.9) == is_high


def test_a_subject_who_lacks_a_level_does_not_count_for_it():
    made = [subject(i, delay=0.04) for i in range(5)]
    made[0] = made[0][0][::2], None
    effect = effects(run(made, by=["condition"])).loc["latency_s"]
    assert effect["n_subjects"] == 4 and holds(effect, 0.04) and effect["low"] > 0


def test_a_recordings_own_atoms_are_searched_once_unless_it_has_another_rate(monkeypatch):
    searched, with_bumps = [], Growth.with_bumps

    def counted(growth, chain, least_support):
        searched.append(len(chain.data.trials))
        return with_bumps(growth, chain, least_support)

    monkeypatch.setattr(Growth, "with_bumps", counted)
    given = [subject(0, n_trials=40)[0], subject(1, n_trials=50)[0], subject(2, sfreq=200)[0]]
    Study(given, components=[P3]).run(n_jobs=1)
    assert sorted(searched) == [40, 50, 60, 60]

"""Table 5's alterations, rivals and targets."""

import numpy as np
import pandas as pd
import pytest
from project import settings
from responses import TIMES, bump, epochs

from jadl_paper.published import conventional, names
from jadl_paper.published.alterations import altered, one_wave_altered, reordered, shuffled
from jadl_paper.published.subjects import read_subjects
from jadl_paper.published.table import targets

SETTINGS = settings().published
N170 = SETTINGS.studies["N170"]
ALIKE = epochs(np.tile(-bump(TIMES, 0.15, 0.02), (2000, 1)), condition=["a", "b"] * 1000)


def test_each_alteration_changes_what_it_names():
    made = altered(ALIKE, SETTINGS.alteration, np.random.default_rng(0))
    trials = -made.get_data()[:, 0]
    table = made.metadata.assign(time=made.times[trials.argmax(axis=1)], size=trials.max(axis=1))
    still = table.query("looser == 'no'")
    assert np.diff(still.groupby("later")["time"].mean()) == pytest.approx(1 / 128)
    assert table.groupby("larger")["size"].mean().pct_change()["yes"] == pytest.approx(0.3)
    assert table.query("looser == 'yes' and later == 'no'")["time"].std() == pytest.approx(
        0.02, rel=0.1
    )


@pytest.mark.parametrize(
    ("change", "peak", "height"), [({"delay": 3 / 64}, 0.421875, 4), ({"gain": 1.5}, 0.375, 6)]
)
def test_one_wave_changes_while_the_remainder_stays(change, peak, height):
    wave, still = -4 * bump(TIMES, 0.375, 0.07), 5 * bump(TIMES, 0.1, 0.02)
    given = {"sub-1": epochs(still + np.outer([0, 1] * 4, wave), condition=["a", "b"] * 4)}
    rng, study = np.random.default_rng(0), SETTINGS.studies["N400"]
    made = one_wave_altered(given, study, "b", rng, **change)["sub-1"]
    for label, expected in ("no", wave), ("yes", -height * bump(TIMES, peak, 0.07)):
        for trial in 1e6 * made[f"changed == '{label}'"].get_data()[:, 0]:
            np.testing.assert_allclose(trial - still, expected, atol=0.3)


def test_reordering_keeps_each_trial_with_its_condition():
    given = epochs(np.outer(np.arange(20), np.ones(len(TIMES))), condition=["a", "b"] * 10)
    made = reordered({"sub-1": given}, np.random.default_rng(0))["sub-1"]
    numbers = np.rint(1e6 * made.get_data()[:, 0, 0] - 50)
    assert sorted(numbers) == list(range(20)) != list(numbers)
    assert list(numbers % 2 == 1) == list(made.metadata["condition"] == "b")


def test_shuffling_moves_the_labels_alone():
    made = shuffled(ALIKE, np.random.default_rng(0))
    labels = made.metadata.join(ALIKE.metadata) == "a"
    np.testing.assert_allclose(labels.corr(), np.eye(5), atol=0.1)
    np.testing.assert_array_equal(made.get_data(), ALIKE.get_data())


def test_files_are_read_in_volts_with_their_conditions(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "Participant_ID,Condition,Time1,Time2\n7,1,2,3\n7,0,4,5"
    )
    own = read_subjects([path], N170)["sub-007"]
    assert list(own.metadata["condition"]) == ["face", "car"] and own.tmin == N170.start
    np.testing.assert_allclose(own.get_data()[:, 0], [[2e-6, 3e-6], [4e-6, 5e-6]])


def test_the_rivals_find_a_peak_between_samples_whatever_the_offset():
    found = conventional.measures(1e-6 * (9 - 5 * bump(TIMES, 0.153, 0.018)), TIMES, N170, 20)
    assert found[1:] == pytest.approx([-4, 153, 153], abs=0.7)


def test_a_target_that_was_not_measured_does_not_hold():
    runs = pd.DataFrame({"method": [names.OURS, names.AREA], "t": [-8, -4], "estimate": [-3, -9]})
    runs = runs.assign(study="N170", files=names.ALL, test=names.PUBLISHED, kind=names.LATENCY)
    runs = runs.assign(n_subjects=20, significant=1, supported=1, low=-9, high=-1, estimator="")
    claims = list(targets(runs, SETTINGS.alteration, SETTINGS.one_wave))
    assert claims[0].measured == 2 and [c.holds for c in claims] == [True] + [False] * 15

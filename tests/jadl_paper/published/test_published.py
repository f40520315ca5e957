"""Table 5's alterations, rivals and targets."""

import numpy as np
import pandas as pd
import pytest
import yaml
from project import ROOT
from responses import TIMES, bump, epochs

from jadl_paper.config.validate import validate
from jadl_paper.published import names, usual
from jadl_paper.published.subjects import altered, read_subjects, shuffled
from jadl_paper.published.table import summarise, targets

SETTINGS = validate(yaml.safe_load((ROOT / "config.yaml").read_bytes())).published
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
    found = usual.measures(1e-6 * (9 - 5 * bump(TIMES, 0.153, 0.018)), TIMES, N170, 20)
    assert found[1:] == pytest.approx([-4, 153, 153], abs=0.7)


def test_a_target_that_was_not_measured_does_not_hold():
    runs = pd.DataFrame({"method": [names.OURS, names.AREA], "t": [-8, -4], "estimate": [-3, -9]})
    runs = runs.assign(study="N170", files=names.ALL, test=names.PUBLISHED, kind=names.LATENCY)
    table = summarise(runs.assign(n_subjects=20, significant=1, supported=1))
    claims = list(targets(table, SETTINGS.alteration))
    assert claims[0].measured == 2 and [c.holds for c in claims] == [True] + [False] * 8

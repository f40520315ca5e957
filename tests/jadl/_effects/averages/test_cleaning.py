"""What the averages must not hold: artefacts, gaps, overlap and dead channels."""

import numpy as np
import pytest
from comparisons import compared, observed, of_subjects
from responses import DIFFERENCE, TIMES, bump, trials

from jadl._effects.omissions import Omission, Reason
from jadl._effects.reweighting import reweighted

HALVES = np.arange(60) % 2
WAVE = -7 * bump(TIMES, 0.4, 0.06)


def subjects(count, **change):
    rng = np.random.default_rng(0)
    return [trials(rng, HALVES, **change) + WAVE for _ in range(count)]


def test_reweighted_trials_have_the_weighted_means_of_the_known_samples():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=(60, 5)), rng.random(60)
    values[rng.random(values.shape) < 0.3] = np.nan
    found = reweighted(values, np.c_[np.ones(60), HALVES], weights)
    for rows in HALVES == 0, HALVES == 1:
        expected = np.ma.average(np.ma.masked_invalid(values[rows]), 0, weights[rows])
        np.testing.assert_allclose(found[rows].mean(axis=0), expected)


def test_artefacts_hardly_move_an_effect():
    (values,) = subjects(1, delay=0.01)
    spoiled = values + 300 * bump(TIMES, 0.17, 0.05) * np.isin(np.arange(60), [1, 3, 5])[:, None]
    clean, dirty = (of_subjects([own], HALVES).effects for own in (values, spoiled))
    for measure, effect in clean.items():
        assert effect.low < dirty[measure].estimate < effect.high


def test_samples_that_one_condition_lacks_make_no_effect():
    each = subjects(8)
    for values in each:
        values[np.ix_(np.arange(60) % 6 < 4 * HALVES, np.abs(TIMES - 0.4) < 0.12)] = np.nan
    atom = compared([observed(x, HALVES, f"s{i}") for i, x in enumerate(each)], DIFFERENCE)
    assert atom.reported[0].effects["amplitude"].estimate == pytest.approx(0, abs=0.6)
    assert atom.conventional.tests[0]["mean_amplitude"].estimate == pytest.approx(0, abs=0.6)


@pytest.mark.parametrize("n_subjects", [1, 10])
def test_response_locked_activity_is_taken_off(n_subjects):
    rng, told, untold = np.random.default_rng(1), [], []
    for i, values in enumerate(subjects(n_subjects)):
        responses = 0.42 + 0.14 * HALVES + rng.normal(0, 0.06, 60)
        values = values + 12 * bump(TIMES, responses[:, None], 0.035)
        told.append(observed(values, HALVES, f"s{i}", {"rt": responses}))
        untold.append(observed(values, HALVES, f"s{i}"))
    assert compared(untold, DIFFERENCE).reported[0].effects["amplitude"].p < 0.01
    assert min(e.p for e in compared(told, DIFFERENCE).reported[0].effects.values()) > 0.02


@pytest.mark.parametrize("value", [0.0, 12.5, np.nan])
def test_a_subject_whose_site_is_dead_is_left_out_and_named(value):
    each = subjects(5, gain=1.4)
    recordings = [observed(x, HALVES, f"s{i}") for i, x in enumerate(each)]
    atom = compared([*recordings, observed(0 * each[0] + value, HALVES, "dead")])
    assert list(atom.omissions) == [Omission(Reason.FLAT_CHANNEL, "dead")]
    assert atom.reported[0].effects == compared(recordings).reported[0].effects
    assert atom.conventional.tests[0]["mean_amplitude"].n_subjects == 5

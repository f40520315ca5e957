"""The cluster test's statistic and its neighbours."""

import mne
import numpy as np
import pytest
from scipy import stats
from scipy.sparse.csgraph import connected_components

from jadl._effects.conventional.clusters import scores, t_of_scores
from jadl._effects.conventional.neighbours import adjacency

INFO = mne.create_info(["Fz", "C3", "Cz", "C4", "Pz", "Oz"], 100, "eeg").set_montage("biosemi64")
PLACES = np.array([channel["loc"][:3] for channel in INFO["chs"]])
EXPECTED = mne.channels.find_ch_adjacency(INFO, "eeg")[0].toarray() > 0


@pytest.mark.parametrize("n_first", [7, 33])
def test_the_statistic_of_two_samples_is_students_at_any_offset_and_unit(n_first):
    values = 1e-15 * (1e5 + np.random.default_rng(0).normal(size=(40, 50)))
    samples, values[:, -1] = np.split(values, [n_first]), 0
    found, expected = t_of_scores(*scores(samples)), stats.ttest_ind(*samples).statistic
    assert found == pytest.approx([*expected[:-1], 0], abs=1e-4)


def test_paired_sensors_share_their_neighbours():
    found = adjacency(PLACES.repeat(2, axis=0)).toarray()
    np.testing.assert_array_equal(found, np.kron(EXPECTED, np.ones((2, 2), bool)))


def test_a_channel_without_a_position_costs_the_others_nothing():
    found = adjacency(np.vstack([PLACES, np.full(3, np.nan)])).toarray()
    np.testing.assert_array_equal(found[:-1, :-1], EXPECTED)
    assert found[-1].sum() == 1


@pytest.mark.parametrize("rows", [[0, 2, 4], [0, 2, 4, 5], [1, 2]], ids=["3", "midline", "2"])
def test_a_few_channels_are_connected(rows):
    assert connected_components(adjacency(PLACES[rows]))[0] == 1

"""The waves on which the sampler works."""

import numpy as np
import pytest

from jadl._bayes.model.binding import Component
from jadl._bayes.search.growth import first_chain
from jadl._bayes.specification import Specification


@pytest.mark.parametrize(("n_trials", "n_waves"), [(100, 158), (1000, 128)])
def test_a_large_set_does_not_follow_its_average_to_every_frequency(n_trials, n_waves):
    rng = np.random.default_rng(0)
    trials = rng.normal(size=(n_trials, 16, 160)) + rng.normal(size=(16, 160))
    specification = Specification((), (), np.eye(16), None, None, False)
    assert len(first_chain(trials, specification, []).data.space.waves) == n_waves


@pytest.mark.parametrize(("spike", "n_waves"), [(10, 128), (200, 300)])
def test_sharp_detail_is_followed_only_within_a_components_window(spike, n_waves):
    trials = np.random.default_rng(0).normal(size=(20, 1, 500))
    trials += 5 * np.exp(-0.5 * ((np.arange(500) - 200) / 20) ** 2)
    trials[..., spike] += 100
    specification = Specification((Component((150, 250), 0, 1),), (), np.eye(1), None, None, False)
    assert len(first_chain(trials, specification, []).data.space.waves) == n_waves

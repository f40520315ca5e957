"""Numbers that are summed over some trials at a time."""

import numpy as np
import pytest

from jadl import JADL, BayesianJADL
from jadl._models.summary import unexplained, variance_explained
from jadl.simulate import Wave, make_trials


@pytest.mark.parametrize("kind", [JADL, BayesianJADL])
def test_pieces_give_what_all_trials_at_once_do(kind):
    noise = np.random.default_rng(0).normal(0, 0.2, (600, 1, 64))
    trials = make_trials([Wave(0.3, 0.03, jitter=0.03)], noise=noise, sfreq=100).trials
    model = kind(1, random_state=0).fit(trials[:60])
    left = (trials - model.reconstruct(code := model.encode(trials))) ** 2
    assert variance_explained(model, trials, code) == pytest.approx(
        [1 - left.sum() / np.sum(trials**2)]
    )
    assert unexplained(model, trials, code) == pytest.approx(
        left.sum((1, 2)) / np.sum(trials**2, (1, 2))
    )

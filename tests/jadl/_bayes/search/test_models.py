"""The search of a recording with very many channels."""

import numpy as np
import pytest

from jadl import BayesianJADL, metrics
from jadl._bayes.search import models
from jadl._bayes.search.by_em import MAX_AUTO_ATOMS
from jadl.simulate import Wave, make_trials


@pytest.mark.parametrize("is_too_wide", [False, True])
def test_a_burst_with_more_jitter_than_the_first_range_is_found(monkeypatch, is_too_wide):
    if is_too_wide:  # so that a small set will do
        monkeypatch.setattr(models, "MOST_VALUES_ON_ALL_CHANNELS", 0)
    rng = np.random.default_rng(0)
    burst = Wave(0.5, 0.05, 12, amplitude=0.5, jitter=0.06, pattern=rng.normal(size=80))
    made = make_trials([burst], noise=rng.normal(size=(60, 80, 100)), sfreq=100, random_state=rng)
    model = BayesianJADL(sfreq=100, random_state=0).fit(made.trials)
    assert model.n_components_ == 1 and model.components_.shape[1] == 80
    latencies = model.encode(made.trials).latencies[:, 0]
    assert metrics.latency_errors(latencies, made.latencies[:, 0]).mean() < 0.005
    assert metrics.relative_errors(model.denoise(made.trials), made.clean).mean() < 0.4


def test_a_fit_of_many_channels_asks_for_little_more_memory_than_its_copies():
    trials = np.broadcast_to(0.0, (100, 256, 1000))
    assert 3 * trials.nbytes <= models.memory_needed(trials, 100, MAX_AUTO_ATOMS) < 1.5e9

"""R-hat and the effective sample size, against ArviZ."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from jadl._bayes.sampler.diagnostics import DISAGREEING, diagnose

NOISE = np.random.default_rng(0).normal(size=(4, 500))
CHAINS = {
    "independent": NOISE,
    "slow": signal.lfilter([1], [1, -0.8], NOISE),
    "skewed": np.exp(3 * NOISE),
    "on a grid": NOISE.round(),
    "one elsewhere": NOISE + np.c_[[0, 0, 0, 2]],
    "one wider": NOISE * np.c_[[1, 1, 1, 5]],
    "drifting": NOISE + np.linspace(0, 4, 500),
}


@pytest.mark.parametrize("name", CHAINS)
def test_they_are_those_of_arviz(name):
    (r_hat, ess), chains = diagnose(CHAINS[name][None])[0], CHAINS[name]
    assert r_hat == pytest.approx(array_stats.rhat(chains, method="rank"), abs=1e-6)
    assert ess == pytest.approx(array_stats.ess(chains, method="bulk"), rel=0.03)
    assert (r_hat > DISAGREEING) == (name in ("one elsewhere", "one wider", "drifting"))


def test_a_constant_quantity_agrees_and_chains_stuck_apart_do_not():
    constant, stuck = diagnose(np.array([0 * NOISE, 0 * NOISE + np.c_[[0, 0, 1, 1]]]))[:, 0]
    assert constant == 1 and stuck > DISAGREEING

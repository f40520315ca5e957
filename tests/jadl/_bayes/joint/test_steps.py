"""The sampler's parts against their definitions."""

import numpy as np
import pytest
from scipy import linalg

from jadl._bayes.joint import starts
from jadl._bayes.joint.chain import Chain
from jadl._bayes.joint.mover import make_grid, shifted_bumps
from jadl._bayes.joint.noise import fit_whitening, precisions, whiten
from jadl._bayes.joint.shape import Shape
from jadl._bayes.joint.space import Space, trendless_waves

RNG = np.random.default_rng(0)


def test_the_waves_are_orthonormal_and_blind_to_drift():
    waves = trendless_waves(60, 20)
    np.testing.assert_allclose(waves @ waves.T, np.eye(20), atol=1e-10)
    np.testing.assert_allclose(waves @ (3 + 2 * np.arange(60)), 0, atol=1e-9)


@pytest.mark.parametrize("step", [0.25, 1, 3])
def test_the_table_holds_each_bump_at_each_latency(step):
    shape, grid, waves = (
        Shape(25, 6, 3, carrier=0.4),
        make_grid(-7, 10, step),
        trendless_waves(60, 20),
    )
    expected = np.einsum("ft,stm->fsm", waves, shape.basis(np.arange(60) - grid[:, None]))
    np.testing.assert_allclose(shifted_bumps(shape, grid, waves), expected, atol=1e-5)


def test_the_equations_are_those_with_the_locked_part_as_further_noise():
    trials, design = RNG.normal(size=(12, 1, 40)), np.c_[np.ones(12), np.arange(12) % 2 - 0.5]
    chain = Chain(Space.of(trials, 8, False), trials, design, np.ones((12, 40)), np.eye(1), RNG)
    chain.add(mover := starts.free_bump(chain, 5))
    found, pull = chain.equations(0, mover.table), 0
    for f in range(8):
        prior = linalg.inv(linalg.inv(chain.locked[0][f]) - chain.design_gram[f])
        precision = linalg.inv(np.diag(1 / chain.weights[f]) + design @ prior @ design.T)
        bumps = mover.table[f, mover.places]
        np.testing.assert_allclose(found.gram[f], bumps.T @ precision @ bumps, atol=1e-7)
        pull += bumps.T @ precision @ chain.trials[f] @ chain.whitening[f]
    np.testing.assert_allclose(found.pull, pull, atol=1e-5)


def test_noise_is_whitened_at_each_frequency_and_a_burst_counts_less():
    def draw():
        mixing = np.array([[1, 0], [1, 1.0]]) + np.linspace(0, 0.5, 30)[:, None, None]
        return RNG.normal(size=(30, 2000, 2)) @ mixing * np.geomspace(10, 1, 30)[:, None, None]

    whitening = fit_whitening(draw(), np.ones((30, 2000)), 1.0, False)
    white = whiten(whitening, draw())
    np.testing.assert_allclose(white.swapaxes(1, 2) @ white / 2000 - np.eye(2), 0, atol=0.2)
    white[10:14, 0] *= 6
    weights = precisions(white, np.ones(2000))
    assert weights[12, 0] < 0.8 * weights[27, 0] < np.median(weights)

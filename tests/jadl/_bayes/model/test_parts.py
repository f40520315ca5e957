"""The model's parts against their definitions."""

import numpy as np
import pytest
from scipy import integrate, stats

from jadl._bayes.model.atom import make_grid, shifted_bumps
from jadl._bayes.model.locked import TaperedSegments
from jadl._bayes.model.noise import fit_whitening, precisions
from jadl._bayes.model.shape import Shape
from jadl._bayes.model.space import trendless_waves
from jadl._bayes.model.variation import Variation
from jadl._kernels.timing import UNIFORM_SHARE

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
    expected = np.einsum("ft,stm->mfs", waves, shape.basis(np.arange(60) - grid[:, None]))
    np.testing.assert_allclose(shifted_bumps(shape, grid, waves), expected, atol=1e-5)


def test_noise_is_whitened_at_each_frequency_and_a_burst_counts_less():
    def draw():
        mixing = np.array([[1, 1], [0, 1.0]]) + np.linspace(0, 0.5, 30)[:, None, None]
        return mixing @ RNG.normal(size=(30, 2, 2000)) * np.geomspace(10, 1, 30)[:, None, None]

    white = fit_whitening(draw(), np.ones((30, 2000)), 1e-4, 1.0) @ draw()
    np.testing.assert_allclose(white @ white.mT / 2000 - np.eye(2), 0, atol=0.2)
    white[10:14, :, 0] *= 6
    weights = precisions(white, np.ones(2000))
    assert weights[12, 0] < 0.8 * weights[27, 0] < np.median(weights)


@pytest.mark.parametrize(("mean", "sd"), [(0.3, 2), (-9.9, 0.2), (25, 3), (0, 100)])
def test_the_prior_on_latencies_is_normal_on_the_grid(mean, sd):
    grid, variation = np.arange(-10, 10.5, 0.5), Variation(mean, np.log(sd))
    normal = stats.norm.pdf(grid, mean, sd)
    expected = (1 - UNIFORM_SHARE) * normal / normal.sum() + UNIFORM_SHARE / len(grid)
    np.testing.assert_allclose(variation.latency_prior(grid), expected)


def test_the_amplitude_is_integrated_out():
    matches, norms = np.array([[3.0, -1, 12]]), np.array([[2.0, 5, 9]])
    found = Variation(0, 0, 0.4).integrate(matches, norms, -np.ones(1, int))
    sizes = np.linspace(-5, 5, 2001)[:, None]
    joint = stats.norm.pdf(sizes, 1, 0.4) * np.exp(sizes * matches - sizes**2 * norms / 2)
    expected = integrate.trapezoid(joint, sizes, axis=0)
    np.testing.assert_allclose(found.likelihoods[0] * np.exp(found.log_factors), expected, 1e-5)
    np.testing.assert_allclose(found.means[0], np.sum(sizes * joint, 0) / joint.sum(0), 1e-5)


def test_the_locked_part_is_free_only_at_the_times_that_have_one():
    waves, times = trendless_waves(128, 32), np.arange(128)
    bumps = [
        waves @ (np.exp(-(((times - c) / 6) ** 2)) * np.cos((times - c) / 3)) for c in (25, 100)
    ]
    covariance = TaperedSegments(waves).covariance(5 * bumps[0][:, None], np.full(32, 0.01), 1.0)
    early, late = (bump @ covariance @ bump for bump in bumps)
    assert early > 100 * late


def test_a_gain_is_found_in_the_stretch_where_it_varies():
    waves, times = trendless_waves(128, 32), np.arange(128)
    early, late = (
        waves @ (np.exp(-(((times - c) / 6) ** 2)) * np.cos((times - c) / 3)) for c in (25, 100)
    )
    trials = 5 * early[:, None] * RNG.normal(0, 0.4, 1000) + RNG.normal(size=(32, 1000))
    varying = TaperedSegments(waves).varying(
        5 * (early + late)[:, None], trials[:, None], np.ones((32, 1000))
    )
    sds = [np.linalg.norm(varying[..., 0] @ bump) / (5 * bump @ bump) for bump in (early, late)]
    assert sds == pytest.approx([0.4, 0], abs=0.12)

"""The posterior against numerical integration."""

import numpy as np
import pytest
from scipy import stats

from jadl._bayes.posterior import Prior, infer


def test_posterior_equals_numerical_integration():
    rng = np.random.default_rng(0)
    copies = rng.normal(size=(5, 12)) * 0.4
    trials, precisions = rng.normal(size=(3, 12)) + copies[[0, 2, 4]], np.array([0.5, 1.0, 2.0])
    prior = Prior(0.7, 1.0, 0.4, rng.dirichlet(np.ones(5)))
    found = infer(trials @ copies.T, np.sum(copies**2, axis=1)[None], precisions, prior)

    sizes, step = np.linspace(-4, 6, 4001, retstep=True)
    for j, (trial, precision) in enumerate(zip(trials, precisions, strict=True)):
        misfit = np.sum((trial - sizes[:, None, None] * copies) ** 2, axis=2) - trial @ trial
        joint = np.exp(-precision * misfit / 2) * prior.latency
        joint *= step * stats.norm.pdf(sizes, prior.mean, prior.sd)[:, None]
        ratio = joint.sum()
        np.testing.assert_allclose(found.latency[j], joint.sum(axis=0) / ratio)
        np.testing.assert_allclose(found.first[j], sizes @ joint / ratio)
        np.testing.assert_allclose(found.second[j], sizes**2 @ joint / ratio)
        assert found.presence[j] == pytest.approx(0.7 * ratio / (0.7 * ratio + 0.3))

"""The posterior against numerical integration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logsumexp, rel_entr

from jadl._bayes.search.em.posterior import EMPrior, Matches
from jadl._operators.soft_shifts import SoftShifts


def case(fineness, limit, size):
    """Return the matches of three trials, and the atom at each latency."""
    rng, shifts = np.random.default_rng(0), SoftShifts(120, limit)
    times, grid = np.arange(shifts.n_support) - shifts.n_support / 2, shifts.grid(fineness)
    atom = size * np.exp(-((times / 9) ** 2))[None] * np.cos(0.4 * times)
    copies = shifts.place(atom, grid, np.eye(len(grid)))[:, 0].astype(float)
    trials = rng.normal(size=(3, 120)) + copies[[0, len(grid) // 3, -1]] * [[1], [0.5], [1.3]]
    prior = EMPrior(0.7, 1.0, 0.4, rng.dirichlet(np.full(len(grid), 5)))
    lags = shifts.correlate_all(shifts.of_trials(trials[:, None]), atom)
    matches = Matches(lags, shifts.norms(atom, fineness, None), np.array([0.5, 1.0, 2.0]), prior)
    return matches, trials, copies, shifts.interpolation(grid)


@pytest.mark.parametrize("size", [0.4, 4.0])
@pytest.mark.parametrize(("fineness", "limit"), [(1, 2), (1, 40), (3, 7), (4, 40)])
def test_posterior_equals_numerical_integration(fineness, limit, size):
    matches, trials, copies, interpolation = case(fineness, limit, size)
    (found, weights), (latency, first) = matches.posterior(), matches.on_grid()
    prior, norms, histogram = matches.prior, np.sum(copies**2, axis=1), 0

    sizes, step = np.linspace(-4, 6, 4001, retstep=True)
    before = step * stats.norm.pdf(sizes, prior.mean, prior.sd)[:, None] * prior.latency
    for j, (trial, precision) in enumerate(zip(trials, matches.precisions, strict=True)):
        logs = precision * (np.outer(sizes, copies @ trial) - np.outer(sizes**2, norms) / 2)
        log_ratio = logsumexp(logs, b=before)
        joint = before * np.exp(logs - log_ratio)
        presence = 0.7 / (0.7 + 0.3 * np.exp(-log_ratio))
        divergence = rel_entr(presence * joint, 0.7 * before).sum()
        expected = {
            "log_ratio": log_ratio,
            "presence": presence,
            "gain": np.logaddexp(np.log(0.7) + log_ratio, np.log(0.3)),
            "divergence": divergence + rel_entr(1 - presence, 0.3),
            "first": sizes @ joint.sum(axis=1),
            "second": sizes**2 @ joint.sum(axis=1),
            "energy": presence * sizes**2 @ joint @ norms,
        }
        for name, value in expected.items():
            assert getattr(found, name)[j] == pytest.approx(value, rel=1e-3, abs=1e-4), name
        assert_allclose(latency[j], joint.sum(axis=0), atol=1e-4)
        assert_allclose(first[j], sizes @ joint, atol=1e-4)
        whole = presence * sizes @ joint @ interpolation
        assert_allclose(weights[j, : len(whole)], whole, atol=1e-4)
        usage, nearest = found.usage[j, : len(whole)], interpolation.toarray().argmax(axis=1)
        squares = np.bincount(nearest, presence * sizes**2 @ joint, len(whole))
        assert_allclose(usage, squares, atol=1e-4)
        histogram += presence * joint.sum(axis=0)
    assert_allclose(found.latency, histogram / histogram.sum(), atol=1e-4)


def test_a_trial_without_noise_or_without_the_atom_gives_finite_numbers():
    matches = case(4, 40, 4.0)[0]
    matches.precisions[:] = [1e9, 1e9, 1e-9]
    matches.lags[1] = 0.0
    found, weights = matches.posterior()
    assert all(np.isfinite(values).all() for values in [*vars(found).values(), weights])
    assert_allclose(found.presence[[0, 2]], [1.0, 0.7], atol=1e-4)

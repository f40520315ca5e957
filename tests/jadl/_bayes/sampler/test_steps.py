"""Each step of the sampler keeps the posterior, and leaves the state that it was given."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

from jadl._bayes.model.normal import PosteriorCovariance
from jadl._bayes.model.state import State
from jadl._bayes.sampler import steps, terms, trials
from jadl_paper.validation.calibration import observed, prior_state, small_model, z_scores

N_CHAINS, LIMIT = 250, 3.5


@pytest.fixture
def drawn():
    rng, (data, priors) = np.random.default_rng(0), small_model()
    data = observed(state := prior_state(data, priors, rng), data, rng)
    return State.of(data, state.atoms, state.locked, state.gains), data


def test_the_whole_sampler_passes_gewekes_test():
    assert z_scores(N_CHAINS, 0).abs().max() < LIMIT


def _without_the_locked_part(atom, term, left, right=terms.of_heights):
    partial_residual = left.partial_residual
    sure = replace(
        partial_residual.data, locked_precision=1e9 * partial_residual.data.locked_precision
    )
    return right(
        atom, term, terms.TermResidual.of(atom, term, replace(partial_residual, data=sure))
    )


def _without_noise(covariance, projections, rng):
    return covariance.covariance @ projections


def _blind_to_the_prior(given, priors, *partial_residual, right=trials.pick_latencies):
    right(given, np.full_like(priors, 1 / priors.shape[-1]), *partial_residual)


@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (terms, "of_heights", _without_the_locked_part),
        (PosteriorCovariance, "draw", _without_noise),
        (trials, "pick_latencies", _blind_to_the_prior),
    ],
)
def test_a_broken_step_fails_it(monkeypatch, owner, name, broken):
    monkeypatch.setattr(owner, name, broken)
    assert z_scores(N_CHAINS, 0).abs().max() > LIMIT


def test_a_sweep_leaves_its_state_as_it_was_and_keeps_the_residual_true(drawn):
    state, data = drawn
    before = pickle.dumps([state.locked, state.gains, state.residual, state.atoms[0].variation])
    new = steps.sweep(state, data, np.random.default_rng(0), range(3))
    assert before == pickle.dumps(
        [state.locked, state.gains, state.residual, state.atoms[0].variation]
    )
    afresh = State.of(data, new.atoms, new.locked, new.gains)
    np.testing.assert_allclose(new.residual.values, afresh.residual.values, atol=1e-4)


def test_the_equations_are_those_with_the_locked_part_as_further_noise(drawn):
    (state, data), rng = drawn, np.random.default_rng(1)
    atom, partial_residual = state.atoms[0], state.partial_residual_for(0, data)
    _, n_sources, n_trials = partial_residual.residual.values.shape
    shared = np.kron(np.eye(n_sources), np.ones((n_trials, n_trials)))
    noise = np.diag(1 / data.weights[:, None].repeat(n_sources, axis=1).ravel())
    precision = linalg.inv(noise + np.kron(linalg.inv(data.locked_precision), shared))
    bumps = atom.prior.table[..., atom.places] * atom.amplitudes
    for _ in range(3):
        courses, patterns = np.tensordot(atom.heights, bumps, 1), data.whitened(atom.patterns)
        values = partial_residual.residual.values - np.einsum(
            "rfj,rfc->fcj", courses[1:], patterns[1:]
        )
        columns = {
            terms.of_heights: np.einsum("bfj,fc->bfcj", bumps, patterns[0]),
            terms.of_pattern: np.einsum("fj,fcd->dfcj", courses[0], data.whitening),
        }
        for equations, design in columns.items():
            found = equations(atom, 0, terms.TermResidual.of(atom, 0, partial_residual))
            design = design.reshape(len(design), -1)
            np.testing.assert_allclose(found.precision, design @ precision @ design.T, atol=1e-8)
            np.testing.assert_allclose(
                found.information, design @ precision @ values.ravel(), atol=1e-4
            )
        atom = atom.with_term(rng.normal(size=n_sources))
        atom = atom.with_heights(-1, rng.normal(size=len(bumps)))

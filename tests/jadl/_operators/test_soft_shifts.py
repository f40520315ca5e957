"""Weighted shifts against their definitions."""

import numpy as np
import pytest

from jadl._operators.soft_shifts import SoftShifts


def test_a_smooth_atom_is_placed_between_samples():
    shifts, latencies = SoftShifts(50, 7), np.array([-7, -2.3, 0, 0.5, 6.875, 7])
    atom = np.sin(0.7 * (np.arange(shifts.n_support) - shifts.reach))[None]
    expected = np.sin(0.7 * (np.arange(50) - latencies[:, None]))
    np.testing.assert_allclose(shifts.place(atom, latencies, np.eye(6))[:, 0], expected, atol=3e-3)


@pytest.mark.parametrize("fineness", [1, 4])
@pytest.mark.parametrize("gaps", [False, True])
def test_norms_are_those_of_the_shifted_atom(fineness, gaps):
    shifts, rng = SoftShifts(50, 7), np.random.default_rng(0)
    atom, grid = rng.normal(size=(2, shifts.n_support)), shifts.grid(fineness)
    observed = 1.0 * (rng.uniform(size=(1, 1, 50)) > 0.3 * gaps)
    copies = observed * shifts.place(atom, grid, np.eye(len(grid)))
    norms = shifts.norms(atom, fineness, observed if gaps else None)[0].T.ravel()[: len(grid)]
    np.testing.assert_allclose(norms, np.sum(copies**2, axis=(1, 2)), rtol=1e-4)


@pytest.mark.parametrize("n_times", [50, 230, 231, 1501])
def test_weighted_shifts_equal_their_definition(n_times):
    shifts, rng = SoftShifts(n_times, 7), np.random.default_rng(0)
    assert n_times < 1000 or shifts.n_blocks > 1
    atom, trials = rng.normal(size=(2, shifts.n_support)), rng.normal(size=(3, 2, n_times))
    n_shifts = len(shifts.shifts)
    weights, scales = rng.normal(size=(3, n_shifts)), rng.normal(size=3)
    copies = np.array([atom[:, s : s + n_times] for s in range(n_shifts)])
    found = shifts.correlate_all(shifts.of_trials(trials), atom)[:, :n_shifts]
    np.testing.assert_allclose(found, np.einsum("sct,jct->js", copies, trials), atol=1e-4)
    found = shifts.blend(shifts.of_weights(weights), atom)
    np.testing.assert_allclose(found, np.einsum("js,sct->jct", weights, copies), atol=1e-4)
    expected = np.zeros_like(atom)
    for s in range(n_shifts):
        expected[:, s : s + n_times] += np.tensordot(scales * weights[:, s], trials, 1)
    found = shifts.collect(scales, shifts.of_weights(weights), shifts.of_trials(trials))
    np.testing.assert_allclose(found, expected, atol=1e-4)

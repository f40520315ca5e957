"""Weighted shifts against their definitions."""

import numpy as np
import pytest

from jadl._kernels.fft import frequencies, powers
from jadl._operators.soft_shifts import SoftShifts


@pytest.mark.parametrize("fineness", [1, 3, 8])
def test_grid_interpolates_a_smooth_signal_and_has_an_adjoint(fineness):
    shifts, rng = SoftShifts(50, 7), np.random.default_rng(0)
    fine = shifts.to_grid(np.sin(0.7 * shifts.shifts)[None], fineness)
    np.testing.assert_allclose(fine[0], np.sin(0.7 * shifts.grid(fineness)), atol=3e-3)
    values, weights = rng.normal(size=(2, len(shifts.shifts))), rng.normal(size=(2, fine.shape[1]))
    forward = np.vdot(shifts.to_grid(values, fineness), weights)
    assert forward == pytest.approx(np.vdot(values, shifts.from_grid(weights, fineness)))


@pytest.mark.parametrize("fineness", [1, 4])
@pytest.mark.parametrize("gaps", [False, True])
def test_norms_are_those_of_the_shifted_atom(fineness, gaps):
    shifts, rng = SoftShifts(50, 7), np.random.default_rng(0)
    atom = rng.normal(size=(2, shifts.n_support))
    observed = 1.0 * (rng.uniform(size=(1, 1, 50)) > 0.3 * gaps)
    weights = shifts.from_grid(np.eye(len(shifts.grid(fineness))), fineness)
    copies = observed * shifts.blend(shifts.transform(weights), atom)
    norms = shifts.norms(atom, fineness, observed if gaps else None)
    np.testing.assert_allclose(norms[0], np.sum(copies**2, axis=(1, 2)), rtol=1e-4)


@pytest.mark.parametrize("n_times", [50, 230, 231])
def test_weighted_shifts_equal_their_definition(n_times):
    shifts, rng = SoftShifts(n_times, 7), np.random.default_rng(0)
    atom, trials = rng.normal(size=(2, shifts.n_support)), rng.normal(size=(3, 2, n_times))
    weights, scales = rng.normal(size=(3, len(shifts.shifts))), rng.normal(size=3)
    windows = np.array([np.eye(n_times, shifts.n_support, s) for s in range(len(shifts.shifts))])
    copies = np.einsum("stu,cu->sct", windows, atom)
    found = shifts.correlate_all(shifts.transform(trials), atom)
    np.testing.assert_allclose(found, np.einsum("sct,jct->js", copies, trials), atol=1e-4)
    found = shifts.blend(shifts.transform(weights), atom)
    np.testing.assert_allclose(found, np.einsum("js,sct->jct", weights, copies), atol=1e-4)
    found = shifts.collect(scales, shifts.transform(weights), shifts.transform(trials))
    expected = np.einsum("j,js,stu,jct->cu", scales, weights, windows, trials, optimize=True)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_powers_are_those_of_the_fourier_transform():
    shifts, wave = SoftShifts(200, 7), np.random.default_rng(0).normal(size=200)
    exact = np.exp(-2j * np.pi * np.outer(frequencies(shifts.n_fft), np.arange(200))) @ wave
    np.testing.assert_allclose(powers(shifts.transform(wave)), np.abs(exact) ** 2, atol=1e-2)

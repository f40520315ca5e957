"""Both ways to correlate, against the definition."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from jadl._kernels.fft import SHORTEST, block_spectra, total_power
from jadl._kernels.scratch import Scratch
from jadl._operators.correlate import BlockFFT, Direct, fastest_correlator


@given(
    n_times=st.integers(1, 700),
    n_lags=st.integers(1, SHORTEST),
    step=st.integers(1, 3),
    n_fft=st.sampled_from([SHORTEST, 2 * SHORTEST, 16 * SHORTEST]),
    real=st.sampled_from([np.float32, np.float64]),
)
def test_fft_and_direct_correlations_equal_the_definition(n_times, n_lags, step, n_fft, real):
    rng = np.random.default_rng(n_times)
    trials = rng.standard_normal((3, 2, n_times))
    atoms = rng.standard_normal((2, 2, n_times + n_lags - 1))
    expected = [[sum(map(np.correlate, atom, trial))[::step] for atom in atoms] for trial in trials]
    for method in Direct(n_times, step), BlockFFT(n_times, step, n_lags, n_fft):
        transformed = method.of_trials(trials.astype(real)), method.of_atoms(atoms.astype(real))
        found = method.correlate(*transformed, Scratch())
        assert found.dtype == real
        assert_allclose(found, expected, rtol=0, atol=1000 * np.finfo(real).eps)


def test_few_shifts_are_correlated_directly_and_many_by_fft():
    assert isinstance(fastest_correlator(1, 512, 3, 1), Direct)
    assert isinstance(fastest_correlator(1, 512, 155, 1), BlockFFT)


def test_the_total_power_is_that_of_the_fourier_transform():
    waves, scales = np.random.default_rng(0).normal(size=(2, 1, 200)), np.array([0.5, 2.0])
    frequencies = (np.arange(128) * 2 + 0.5) / 256
    frequencies = np.minimum(frequencies, 1 - frequencies)
    exact = np.abs(waves[:, 0] @ np.exp(-2j * np.pi * np.outer(np.arange(200), frequencies))) ** 2
    spectra = block_spectra(waves, 256, 1, 200, 200)[:, 0, 0]
    assert_allclose(total_power(scales, spectra, frequencies), scales @ exact)

"""Simulated trials hold what their truth says."""

import numpy as np
import pytest

from jadl.simulate import Wave, make_trials


def test_each_trial_peaks_at_its_latency_with_its_amplitude():
    wave = Wave(0.4, 0.03, amplitude=5, jitter=0.04, pattern=[1, -0.5])
    made = make_trials([wave], noise=0.3, n_trials=400, n_times=1000, sfreq=1000, start=-0.1)
    peaks = made.times[made.clean[:, 0].argmax(axis=1)]
    np.testing.assert_allclose(peaks, 0.4 + made.latencies[:, 0], atol=5.1e-4)
    np.testing.assert_allclose(made.clean[:, 1].min(axis=1), -made.amplitudes[:, 0] / 2, rtol=1e-3)
    spreads = made.latencies.std(), made.amplitudes.std(), np.std(made.trials - made.clean)
    assert spreads == pytest.approx((0.04, 1.0, 0.3), rel=0.1)


def test_waves_are_planted_in_given_trials_with_conditions():
    background, late = np.random.default_rng(0).normal(size=(10, 3, 50)), np.arange(10) % 2
    made = make_trials(
        [Wave(0.2, 0.02, delay=0.05 * late, amplitude=1 + late, amplitude_sd=0)], noise=background
    )
    np.testing.assert_allclose(made.trials - made.clean, background, atol=1e-12)
    np.testing.assert_allclose(np.c_[made.latencies, made.amplitudes], np.c_[0.05 * late, 1 + late])


def test_patterns_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="same number of channels"):
        make_trials([Wave(0.2, 0.02, pattern=[1, 2])], noise=np.zeros((5, 3, 50)))

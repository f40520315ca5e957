"""The usual methods against closed forms."""

import numpy as np
import pytest
from scipy.stats import norm

from jadl import classic, metrics
from jadl.simulate import Wave, make_trials

WAVES = [Wave(0.5, 0.04, amplitude=-1, jitter=0.03), Wave(0.1, 0.01, amplitude=9)]
MADE = make_trials(WAVES, noise=0, n_times=500, sfreq=500)
PEAKS, WINDOW = 0.5 + MADE.latencies[:, 0], (0.2, 0.8)


def test_the_peak_is_found_in_its_window_with_its_sign():
    np.testing.assert_allclose(
        classic.peak_latency(MADE.trials, MADE.times, WINDOW), PEAKS, atol=0.001
    )


@pytest.mark.parametrize("fraction", [0.25, 0.5])
def test_the_area_of_a_gaussian_is_cut_at_its_quantile(fraction):
    found = classic.fractional_area_latency(MADE.trials, MADE.times, WINDOW, fraction=fraction)
    np.testing.assert_allclose(found, PEAKS + 0.04 * norm.ppf(fraction), atol=1e-4)


def test_woody_follows_the_wave_in_its_window():
    found = classic.woody(MADE.trials, MADE.times, (0.3, 0.7), max_shift=0.12)
    assert metrics.latency_errors(found, PEAKS).max() < 0.003


@pytest.mark.parametrize(
    ("trials", "window", "cause"),
    [
        (MADE.trials[:, None], None, "one channel"),
        (MADE.trials, (300, 600), "holds no sample"),
        (np.nan * MADE.trials, None, "NaN"),
    ],
)
def test_bad_input_names_its_cause(trials, window, cause):
    with pytest.raises(ValueError, match=cause):
        classic.peak_latency(trials, MADE.times, window)

"""mne.Epochs in and out, realigning, and the plots."""

import mne
import numpy as np
import pytest
from matplotlib.figure import Figure
from planted import burst, planted, relative_error

from jadl import JADL, BayesianJADL, plot, realign

TRIALS, CLEAN, _, SHIFTS = planted(noise=0.05)
PATTERN = 1e-5 * np.array([2, 1, -1, 1, 0])[:, None]


@pytest.fixture(scope="module")
def epochs():
    info = mne.create_info(["Cz", "Pz", "Oz", "C3", "Fz"], 100, "eeg").set_montage("biosemi64")
    info["bads"] = ["Fz"]
    noise = np.random.default_rng(0).normal(0, 1e-6, (80, 5, 128))
    return mne.EpochsArray(PATTERN * CLEAN[:, None] + noise, info, tmin=-0.2, verbose="error")


@pytest.mark.parametrize("kind", [JADL, BayesianJADL])
def test_epochs_are_denoised_in_their_units(epochs, kind):
    before = epochs.get_data()
    denoised = kind(2, max_shift=0.1, random_state=0).fit(epochs).denoise(epochs)
    assert denoised.ch_names == ["Cz", "Pz", "Oz", "C3"] and denoised.tmin == -0.2
    clean = PATTERN[:4] * CLEAN[:, None]
    assert relative_error(denoised.get_data(), clean) < relative_error(before[:, :4], clean) / 3
    np.testing.assert_array_equal(epochs.get_data(), before)


def test_realigning_undoes_latencies_between_samples_at_any_rate():
    times, latencies = np.arange(300) / 250, np.array([-0.0513, 0.0, 0.1021, np.nan])
    trials = burst(times, 0.6 + np.nan_to_num(latencies)[:, None], 0.05, 6)
    np.testing.assert_allclose(realign(trials, latencies, 250), trials[[1] * 4], atol=1e-4)
    assert np.isnan(realign(trials, latencies, 250, np.nan)).sum(axis=1).tolist() == [13, 0, 26, 0]
    with pytest.raises(ValueError, match="one latency per trial"):
        realign(trials, latencies[:2])


def test_realigned_epochs_peak_together(epochs):
    peaks = realign(epochs, SHIFTS[:, 0] / 100).get_data()[:, 0, :64].argmax(axis=1)
    assert np.ptp(peaks) <= 1


def test_plots_draw_the_models_numbers_on_the_given_axes(epochs):
    model = BayesianJADL(2, max_shift=0.1, random_state=0).fit(epochs)
    code = model.encode(epochs)
    a, b, c, d, e = Figure().subplots(5)
    assert plot.amplitudes(code, 1, ax=a) is a
    np.testing.assert_array_equal(a.lines[-1].get_ydata(), code.amplitudes[:, 1])
    assert sum(bar.get_height() for bar in plot.latencies(model, code, 0, ax=b).patches) == 80
    plain, aligned = plot.averages(model, epochs, code, 0, ax=c).lines
    np.testing.assert_allclose(plain.get_xdata(), epochs.times)
    assert np.abs(aligned.get_ydata()).max() > 1.5 * np.abs(plain.get_ydata()).max()
    assert plot.sorted_trials(model, epochs, code, 0, ax=d).images[0].get_array().shape == (80, 128)
    assert plot.scalp_map(model, 0, epochs.info, ax=e).images

"""The baseline of the averages, after cutting and after filtering."""

import formats
import mne
import numpy as np
import pytest
from scipy import signal

import jadl
from jadl._models.recording import plain_trials
from jadl.io import prepare

TIMES = np.arange(-25, 100) / 100
PLATEAU = 6 / (1 + np.exp(-(TIMES - 0.25) / 0.02))
ZEROS = 300 + 250 * np.arange(12)


def continuous(marks=()):
    noise = np.random.default_rng(0).normal(size=(3, 3500))
    return formats.raw(noise + np.c_[[250, -80, 10]], [(z, "go") for z in ZEROS] + list(marks))


def slow_wave(baseline=(None, 0)):
    trials = PLATEAU + np.random.default_rng(1).normal(0, 0.5, (20, 1, len(TIMES)))
    info = mne.create_info(["Pz"], 100, "eeg")
    return mne.EpochsArray(1e-6 * trials, info, tmin=TIMES[0], baseline=baseline, verbose="error")


@pytest.mark.parametrize(("tmin", "first"), [(-0.3, -0.3), (-0.01, -0.2), (0, -0.2), (0.15, -0.2)])
def test_cut_trials_have_the_time_before_the_event_as_their_baseline(tmin, first):
    raw = continuous()
    events = mne.events_from_annotations(raw, verbose="error")[0]
    by_hand = mne.Epochs(raw, events, None, first, 0.7, preload=True, verbose="error").crop(tmin)
    found = prepare(raw, event="go", tmin=tmin, tmax=0.7)
    np.testing.assert_allclose(plain_trials(found), by_hand.get_data(), atol=1e-15)
    assert f"The mean from {1000 * first:g} to 0 ms" in " ".join(found.steps)


def test_a_baseline_holds_nothing_from_before_a_break_or_from_a_bad_span():
    raw = continuous([(ZEROS[0] - 10, "boundary"), (ZEROS[1] - 15, "BAD_blink", 0.1)])
    raw._data[:, : ZEROS[0] - 10] += 1e-3
    found = prepare(raw, event="go", tmin=0, tmax=0.7)
    assert list(found.metadata.index) == [0, *range(2, 12)]
    assert np.abs(plain_trials(found).mean(axis=2)).max() < 1e-6


@pytest.mark.parametrize("baseline", [(None, 0), (-0.2, -0.1), None])
@pytest.mark.parametrize("detrend", [None, False])
def test_a_slow_high_pass_leaves_a_slow_wave_in_epochs(baseline, detrend):
    average = 1e6 * plain_trials(prepare(slow_wave(baseline), band=(0.1, 30), detrend=detrend))
    np.testing.assert_allclose(average.mean(axis=0)[0], PLATEAU, atol=0.45)


def test_it_also_does_where_the_epochs_no_longer_hold_their_baseline():
    found = prepare(slow_wave().crop(0.1), band=(0.1, 30))
    assert 1e6 * plain_trials(found)[..., -40:].mean() == pytest.approx(6, abs=0.1)


def test_the_high_pass_is_a_butterworth_filter_forwards_and_backwards():
    trials = np.random.default_rng(2).normal(size=(2, 3000)).cumsum(axis=1)
    by_hand = signal.sosfiltfilt(signal.butter(2, 1, "highpass", fs=100, output="sos"), trials)
    found = prepare(trials, sfreq=100, band=(1, 0), detrend=False).trials
    np.testing.assert_allclose(found[:, 500:-500], by_hand[:, 500:-500], atol=1e-6)


def test_the_methods_state_every_step_and_every_trial_that_is_left_out(tmp_path):
    raw = continuous([(ZEROS[2], "BAD", 3.0)]).set_eeg_reference(verbose="error")
    trials = prepare(raw, event="go", tmin=0, tmax=0.7, band=(0.5, 20))
    model = jadl.BayesianJADL(components=[("N1@-Cz", 0.1, 0.3)], estimator="averages")
    jadl.report.Report(model.fit(trials), trials).write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in (
        "its reference, the average of all channels",
        "continuous recording was filtered to 0.5 to 20 Hz",
        "The mean from -200 to 0 ms",
        "N1 was defined as a negative wave at Cz",
        "2 in a span marked as bad",
        "Left out trial(s) 2, 3:",
    ):
        assert words in page

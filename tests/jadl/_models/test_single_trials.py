"""Single trials that a further analysis can rely on."""

import mne
import numpy as np
import pandas as pd
import pytest
from erp import P3, erp
from responses import TIMES, bump, epochs

import jadl
from jadl.io import prepare, trials_table
from jadl.simulate import Wave, make_trials


def table_of(recording, component=P3, **options):
    """Return the component's rows, with its height at the first channel."""
    model = jadl.BayesianJADL(components=[component], random_state=0, **options).fit(recording)
    table = trials_table(model, recording).query("atom == 0")
    return table.assign(height=table["amplitude"] * np.abs(model.components_[0]).max(-1).flat[0])


def test_the_fit_is_blind_to_the_conditions():
    recording, _ = erp(delay=0.04, amplitude=1)
    columns = ["latency_s", "amplitude", "supported"]
    pd.testing.assert_frame_equal(
        table_of(recording, by=["rt", "condition"])[columns], table_of(recording)[columns]
    )


def test_a_wave_that_does_not_move_keeps_its_height_and_gets_no_latencies():
    values = -9 * bump(TIMES, 0.42, 0.07) + np.random.default_rng(0).normal(0, 2, (50, len(TIMES)))
    table = table_of(prepare(epochs(values, c=range(50))), ("N4", 0.3, 0.55, "Cz", "-"))
    assert table["height"].mean() == pytest.approx(9e-6, rel=0.2)
    assert table["latency_s"].std() < 0.003 and not table["supported"].any()


def test_latencies_that_the_trials_do_not_show_are_no_worse_than_guessing():
    errors = []
    for seed in range(4):
        recording, made = erp(seed, amplitude=0.3)
        found, true = table_of(recording)["latency_s"].to_numpy(), made.latencies[:, 0]
        errors.append([jadl.metrics.latency_errors(own, true).mean() for own in (found, 0 * found)])
    ours, guessing = np.mean(errors, axis=0)
    assert ours < 1.03 * guessing


@pytest.mark.parametrize("n_channels", [24, 160])
def test_more_channels_do_not_lose_a_wave(n_channels):
    wave = Wave(0.45, 0.05, jitter=0.03, pattern=np.linspace(1, 0.2, n_channels))
    noise = np.random.default_rng(0).normal(0, 2, (90, n_channels, 100))
    made = make_trials([wave], noise=noise, random_state=0)
    table = table_of(prepare(made.trials, sfreq=100))
    assert np.corrcoef(table["latency_s"], made.latencies[:, 0])[0, 1] > 0.7


def test_gradiometers_do_not_distort_a_magnetometers_wave():
    wave = Wave(0.45, 0.05, amplitude=2e-13, jitter=0.02, pattern=[1, 0.5, 1.2, -0.8, 0.4, 0.9])
    noise = np.random.default_rng(0).normal(0, 5e-14, (60, 6, 100))
    data = make_trials([wave], noise=noise, random_state=0).trials * np.c_[[1, 1, 40, 40, 40, 40]]
    info = mne.create_info(list("ABCDEF"), 100, ["mag"] * 2 + ["grad"] * 4)
    table = table_of(prepare(mne.EpochsArray(data, info, verbose="error")), (*P3, "A", "+"))
    assert 1e15 * table["height"].mean() == pytest.approx(200, rel=0.2)


def test_no_free_atom_takes_a_share_of_a_components_wave():
    made = make_trials([Wave(0.48, 0.03, jitter=0.03)], noise=0.1, n_trials=60, random_state=3)
    model = jadl.BayesianJADL(components=[P3], sfreq=100, random_state=0).fit(made.trials)
    assert model.n_components_ == 1 and model.converged_

"""The benchmark's large recordings, and what it makes of its readings."""

import mne
import numpy as np
import pandas as pd
import pytest

from jadl_paper.benchmark import names
from jadl_paper.benchmark.large import write_like
from jadl_paper.benchmark.speed import correlate_by_fft
from jadl_paper.benchmark.table import targets_of_commands
from jadl_paper.config.experiments import ErpSize
from jadl_paper.simulation.erp import write_erp


def test_a_large_recording_has_the_average_and_the_noise_of_a_real_one(tmp_path):
    small, large = tmp_path / "small_epo.fif", tmp_path / "large_epo.fif"
    write_erp(small, 20, 3, 256, seed=0)
    write_like(small, large, ErpSize(n_trials=50, n_channels=2, n_times=224), seed=0)
    real, made = (mne.read_epochs(p, verbose="error").get_data(units="uV") for p in (small, large))
    real = real[:, :2, :224]
    assert made.shape == (50, 2, 224) and len(np.unique(made[:, 0, 0])) == 50
    assert np.corrcoef(made.mean(axis=0).ravel(), real.mean(axis=0).ravel())[0, 1] > 0.9
    assert made.var(axis=0).mean() == pytest.approx(real.var(axis=0).mean(), rel=0.1)


def test_the_floor_computes_every_correlation_of_a_trial_with_a_shifted_atom():
    rng = np.random.default_rng(0)
    trials, atoms = rng.normal(size=(3, 50)), rng.normal(size=(2, 61))
    expected = [[np.correlate(atom, trial) for atom in atoms] for trial in trials]
    np.testing.assert_allclose(correlate_by_fft(trials, atoms, n_iter=2), expected, atol=1e-4)


def test_times_are_judged_by_their_median_and_memory_by_its_worst_case():
    readings = {
        (names.AVERAGES, names.NOW, "seconds"): (90, 500),
        (names.AVERAGES, names.MNE_SCRIPT, "seconds"): (100, 100),
        (names.PLAIN_FIT, names.NOW, "seconds"): (8, 8),
        (names.PLAIN_FIT, "hmp", "seconds"): (4, 4),
        (names.LARGE, names.NOW, "MB"): (900, 900),
        (names.LARGE_AND_REAL, names.NOW, "MB"): (900, 1100),
        (names.LARGE_STUDY, "100 recordings", "MB"): (1500, 1500),
        (names.LARGE_STUDY, "100 recordings", "seconds each"): (3, 3),
        (names.LARGE_STUDY, "20 recordings", "MB"): (1000, 1000),
        (names.LARGE_STUDY, "20 recordings", "seconds each"): (4, 4),
    }
    table = pd.DataFrame(readings, ["median", "max"]).T.rename_axis(
        ["work", "contender", "measure"]
    )
    claims = {c.claim: (c.measured, c.holds) for c in targets_of_commands(table.sort_index())}
    assert claims == {
        names.AVERAGES: (0.9, True),
        "jadl fit against hmp": (0.5, False),
        names.LARGE: (900, True),
        names.LARGE_AND_REAL: (1100, False),
        names.LARGE_STUDY: (1500, True),
        "Each of 100 recordings": (0.75, True),
    }

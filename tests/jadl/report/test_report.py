"""A few calls in Python do what the command does."""

import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from project import ROOT

import jadl
from jadl._cli import main

FILE = ROOT / "tests/models/prepared_trials.npz"
STEPS = {"channels": ["Oz", "Cz"], "band": (0, 40), "tmin": -0.1, "tmax": 1}


@pytest.fixture(scope="module")
def model():
    return jadl.BayesianJADL(whiten=True, random_state=0).fit(jadl.io.read(FILE, **STEPS))


def test_python_gives_the_commands_files_and_words(model, tmp_path):
    flags = ["--channels", "Oz,Cz", "--band", "0", "40", "--tmin", "-0.1", "--tmax", "1", "--out"]
    said = CliRunner().invoke(main, ["fit", str(FILE), *flags, str(tmp_path / "command")]).output
    trials = jadl.io.read(FILE, **STEPS)
    report = jadl.report.Report(model, trials)
    report.write_folder(tmp_path / "python")
    assert report.findings and str(report) in said
    for name in "trials.csv", "atoms.csv", "denoised.npy":
        assert (tmp_path / "python" / name).read_bytes() == (
            tmp_path / "command" / name
        ).read_bytes()
    written = pd.read_csv(tmp_path / "command/trials.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(jadl.io.trials_table(model, trials), written, check_dtype=False)
    with pytest.raises(ValueError, match="already holds results"):
        report.write_folder(tmp_path / "python")


def test_a_saved_model_prepares_files_and_epochs_as_its_own_trials(model, tmp_path):
    model.save(tmp_path / "model.npz")
    loaded, expected = jadl.load(tmp_path / "model.npz"), jadl.io.read(FILE, **STEPS).data
    np.testing.assert_array_equal(jadl.io.read(FILE, model=loaded).data, expected)
    info = mne.create_info(["Cz", "Pz", "Oz"], 100, "eeg")
    epochs = mne.EpochsArray(np.load(FILE)["X"], info, tmin=-0.2)
    np.testing.assert_allclose(jadl.io.prepare(epochs, model=loaded).data, expected)
    assert epochs.ch_names == ["Cz", "Pz", "Oz"]


def test_trials_with_other_channels_are_refused(model):
    with pytest.raises(ValueError, match="needs the channels Oz, Cz"):
        model.encode(jadl.io.read(FILE, **STEPS | {"channels": ["Cz", "Oz"]}))


def test_a_misspelt_option_gets_a_suggestion():
    with pytest.raises(TypeError, match="Did you mean 'channels'"):
        jadl.io.read(FILE, channel="Cz")

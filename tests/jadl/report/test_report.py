"""A few calls in Python do what the command does."""

import re
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from project import ROOT
from subjects import P3, subject

import jadl
from jadl._cli import main
from jadl.simulate import Wave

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


@pytest.fixture(scope="module")
def asked(tmp_path_factory):
    """A folder with trials of two waves, and the command's answer to a question about one."""
    folder = tmp_path_factory.mktemp("asked")
    early = Wave(0.1, 0.02, amplitude=8e-6, jitter=0.02, pattern=np.linspace(1, -1, 7))
    subject(0, delay=0.04, more=[early])[0].save(folder / "trials_epo.fif")
    question = ["--component", *map(str, P3), "--by", "condition", "--jobs", "2"]
    command = ["fit", folder / "trials_epo.fif", *question, "--out", folder / "command"]
    subprocess.run([sys.executable, "-m", "jadl", *command], check=True)  # one that can fork
    return folder


def test_python_gives_the_commands_answer_to_a_question(asked):
    trials = jadl.io.read(asked / "trials_epo.fif")
    model = jadl.BayesianJADL(components=[P3], by=["condition"], random_state=0).fit(trials)
    report = jadl.report.Report(model, trials)
    report.write_folder(asked / "python")
    assert len(report.differences)
    for table in (asked / "python").glob("*.csv"):
        assert table.read_bytes() == (asked / "command" / table.name).read_bytes(), table.name
    stored = jadl.io.effects_table(jadl.load(asked / "command/model.npz"))
    pd.testing.assert_frame_equal(stored, jadl.io.effects_table(model), check_dtype=False)


def test_beside_a_component_an_unnamed_atom_has_only_its_main_figure(asked):
    page = (asked / "command/report.html").read_text(encoding="utf-8")
    assert re.findall(r'alt="Atom 0 \(P3\): (\w+)', page) == ["waveform", "by"]
    assert re.findall(r'alt="Atom 1: (\w+)', page) == ["waveform"]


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

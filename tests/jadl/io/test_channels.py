"""Channels, their units and positions, and what is written back."""

import formats
import mne
import numpy as np
import pandas as pd
import pytest
from formats import NAMES, WINDOW, cell

import jadl
from jadl.io import read

TRIALS, _ = formats.bumps()


def written(recording, folder):
    model = jadl.JADL(1, random_state=0).fit(recording)
    jadl.report.Report(model, recording).write_folder(folder)
    return model


@pytest.mark.parametrize("channels", [["Cz", "Pz"], ["Pz"]])
@pytest.mark.parametrize("kind", ["raw", "epo"])
def test_projectors_are_applied_before_channels_are_picked(tmp_path, kind, channels):
    signal, zeros = formats.laid_out(TRIALS)
    signals = formats.raw(signal, [(z, "go") for z in zeros]).set_eeg_reference(projection=True)
    if kind == "epo":
        signals = mne.Epochs(signals, tmin=-0.1, tmax=0.53, baseline=None, proj=False)
    signals.save(path := tmp_path / f"a_{kind}.fif")
    recording = read(path, event="go", channels=channels, **WINDOW)
    expected = (TRIALS - TRIALS.mean(axis=1, keepdims=True))[:, -len(channels) :]
    np.testing.assert_allclose(1e6 * recording.data, expected, atol=1e-4)
    model = written(recording, tmp_path)
    np.testing.assert_allclose(
        mne.read_epochs(tmp_path / "denoised-epo.fif").get_data(),
        model.denoise(recording),
        atol=1e-11,
    )


@pytest.mark.parametrize(
    "name", ["EXG1", "LEOG", "Resp chest", "EEG VEOG", "ECG", "GSR1", "Right AUX"]
)
def test_auxiliary_channels_are_left_out_by_name_unless_asked_for(tmp_path, name):
    names = [name, "Temporal", "Cz"]
    np.savez(tmp_path / "a.npz", X=TRIALS, sfreq=100, ch_names=names)
    for path in (
        tmp_path / "a.npz",
        formats.eeglab(tmp_path / "a.set", TRIALS, [[(0, "go")]] * 12, names),
    ):
        assert read(path).channels == names[1:] and name in read(path).notes[0]
        assert read(path, channels=[name]).channels == [name]


@pytest.mark.parametrize("holder", ["hdr", "elec"])
def test_fieldtrip_types_and_units(tmp_path, holder):
    part = {
        "label": cell(NAMES),
        "chantype": cell(["eog", "eeg", "eeg"]),
        "chanunit": cell(["uV", "uV", "mV"]),
    }
    recording = read(formats.fieldtrip(tmp_path / "a.mat", TRIALS, **{holder: part}), detrend=False)
    np.testing.assert_allclose(recording.data, TRIALS[:, 1:] * [[1e-6], [1e-3]])


def test_without_a_unit_nothing_is_called_microvolts(tmp_path):
    recording = read(formats.fieldtrip(tmp_path / "a.mat", TRIALS))
    assert "µV" not in str(jadl.report.Report(jadl.JADL(1).fit(recording), recording))


@pytest.mark.parametrize(
    ("system", "stated"),
    [("als", "ctf"), ("ras", "neuromag"), ("ras", "mni"), ("ras", None), ("als", None)],
)
def test_fieldtrips_fz_is_in_front(tmp_path, system, stated):
    ras = np.array([[0, 60, 70], [0, 0, 95], [0, -60, 70.0]])
    elec = {"label": cell(NAMES), "chanpos": ras if system == "ras" else ras[:, [1, 0, 2]]}
    path = formats.fieldtrip(
        tmp_path / "a.mat", TRIALS, elec=elec | ({"coordsys": stated} if stated else {})
    )
    x, y, _ = read(path).epochs.info["chs"][0]["loc"][:3]
    assert abs(x) < 0.001 and y > 0.05


def test_selection_lists_and_odd_text_are_written_faithfully(tmp_path):
    metadata = pd.DataFrame({"bin": [["2", "6"]] * 12, "self": "one\r=1+1"})
    epochs = mne.EpochsArray(1e-6 * TRIALS, mne.create_info(NAMES, 100, "eeg"), metadata=metadata)
    epochs.drop([1, 4]).save(tmp_path / "a-epo.fif")
    written(read(tmp_path / "a-epo.fif"), tmp_path)
    np.testing.assert_array_equal(
        mne.read_epochs(tmp_path / "denoised-epo.fif").selection, epochs.selection
    )
    table = pd.read_csv(tmp_path / "trials.csv")
    assert list(table["bin"]) == ["2;6"] * 10 and set(table["self"]) == {"one\n=1+1"}


def test_a_model_refuses_trials_in_another_unit():
    model = jadl.BayesianJADL(sfreq=100, random_state=0).fit(TRIALS)
    with pytest.raises(ValueError, match="another unit"):
        jadl.report.Report(model, 1e-6 * TRIALS, applied=True)
    assert "another unit" not in str(jadl.report.Report(model, TRIALS, applied=True))

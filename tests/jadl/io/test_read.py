"""Every kind of file but tables, and the preparation of the trials."""

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from jadl.io import InputError, read

DATA = np.random.default_rng(0).normal(size=(6, 3, 40))
TIMES = np.arange(-10, 30) / 100
NAMES = ["Cz", "Pz", "Oz"]
AS_IS = dict(detrend=False)


def assert_read(path, expected=DATA, options=AS_IS):
    recording = read(path, **options)
    np.testing.assert_allclose(recording.trials, expected, rtol=1e-6)
    np.testing.assert_allclose(recording.times, TIMES, atol=1e-9)
    return recording


def epochs():
    info = mne.create_info([*NAMES, "bad", "EOG"], 100, ["eeg"] * 4 + ["eog"])
    info["bads"] = ["bad"]
    events = np.c_[100 * np.arange(6), np.zeros(6, int), [1, 2] * 3]
    return mne.EpochsArray(
        DATA[:, [0, 1, 2, 0, 0]],
        info,
        events,
        -0.1,
        {"left": 1, "right": 2},
        metadata=pd.DataFrame({"rt": np.arange(6) / 10}),
        verbose="error",
    )


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", DATA)
    assert_read(tmp_path / "a.npy", options=dict(sfreq=100, start=-0.1))
    np.savez(tmp_path / "a.npz", X=DATA, times=TIMES, ch_names=NAMES, rt=np.arange(6))
    recording = assert_read(tmp_path / "a.npz")
    assert recording.channels == NAMES and list(recording.metadata["rt"]) == list(range(6))


def test_matlab_files_with_trials_last(tmp_path):
    savemat(tmp_path / "flat.mat", {"X": DATA[:, 0].T, "t": TIMES})
    assert_read(tmp_path / "flat.mat", DATA[:, 0])
    savemat(tmp_path / "struct.mat", {"s": {"data": DATA.transpose(1, 2, 0), "time": TIMES}})
    assert_read(tmp_path / "struct.mat")


def test_matlab_v73(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, matrix in ("X", DATA[:, 0].T), ("t", TIMES[None]):
            file[name] = matrix.T  # MATLAB stores by columns
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert_read(path, DATA[:, 0])


@pytest.mark.parametrize("n_channels", [1, 3])
def test_fieldtrip(tmp_path, n_channels):
    def cell(items):
        array = np.empty(len(items), object)
        for i, item in enumerate(items):
            array[i] = item
        return array

    data = DATA[:, :n_channels]
    struct = {"trial": cell(data), "time": cell([TIMES] * 6), "label": cell(NAMES[:n_channels])}
    savemat(tmp_path / "a.mat", {"data": struct | {"trialinfo": np.arange(6.0)[:, None]}})
    recording = assert_read(tmp_path / "a.mat", data)
    assert recording.channels == NAMES[:n_channels]
    assert list(recording.metadata["trialinfo_0"]) == list(range(6))


def test_fif_epochs_bring_channels_events_and_metadata(tmp_path):
    epochs().save(path := tmp_path / "a-epo.fif")
    assert assert_read(path).channels == NAMES
    chosen = dict(detrend=False, event="right", channels=("Oz", "Cz"))
    recording = assert_read(path, DATA[1::2, [2, 0]], chosen)
    assert recording.metadata["rt"].to_dict() == {1: 0.1, 3: 0.3, 5: 0.5}


def test_a_continuous_fif_is_cut_at_its_events(tmp_path):
    raw = mne.io.RawArray(np.hstack(DATA), mne.create_info(NAMES, 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(0.1 + 0.4 * np.arange(6), 0, "tone"))
    raw.save(path := tmp_path / "a_raw.fif")
    assert_read(path, options=dict(event="tone", tmin=-0.1, tmax=0.29, detrend=False))
    with pytest.raises(InputError, match=r"no event 'beep'.*'tone' \(6\)"):
        read(path, event="beep")
    with pytest.raises(InputError, match="--tmin and --tmax"):
        read(path, event="tone")


def test_a_bdf_is_cut_at_its_status_channel(tmp_path):
    samples = np.zeros((2, 240), "<i4")
    samples[0], samples[1, 10::40] = np.arange(240), 7
    fields = [
        (16, "Cz", "Status"),
        (80, "", ""),
        (8, "uV", ""),
        *[(8, -8388608, -8388608), (8, 8388607, 8388607)] * 2,
    ]
    fields += [(80, "", ""), (8, 240, 240), (32, "", "")]
    header = f"BIOSEMI{'':160}01.01.2000.00.00{768:<8}{'24BIT':44}{1:<8}{2.4:<8}{2:<4}"
    header += "".join(f"{value:<{width}}" for width, *values in fields for value in values)
    body = samples.reshape(-1, 1).view(np.uint8)[:, :3].tobytes()
    (path := tmp_path / "a.bdf").write_bytes(b"\xff" + header.encode() + body)
    options = dict(event="7", tmin=-0.1, tmax=0.29, detrend=False)
    np.testing.assert_allclose(read(path, **options).data.ravel(), 1e-6 * samples[0], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "event", "summary"),
    [
        ("LFP_data_epoched_125_Hz.mat", None, "169 trials × 1 channel × 1000 samples at 125 Hz"),
        ("eeglab_data_epochs_ica.set", None, "80 trials × 30 channels × 384 samples at 128 Hz"),
        ("eeglab_data.set", "square", "80 trials × 30 channels × 65 samples at 128 Hz"),
        ("testbva.vhdr", "S 4", "11 trials × 29 channels × 101 samples at 200 Hz"),
    ],
)
def test_real_files(recordings, name, event, summary):
    options = dict(event=event, tmin=0, tmax=0.5) if event else dict()
    assert read(recordings / name, **options).summary.startswith(summary)


def test_a_real_file_without_events_says_so(recordings):
    with pytest.raises(InputError, match="no events"):
        read(recordings / "test.edf")


def test_band_baseline_and_window(tmp_path):
    times = np.arange(-200, 400) / 200
    slow = np.sin(2 * np.pi * 3 * times)
    np.savez(path := tmp_path / "a.npz", X=[5 + slow + np.sin(2 * np.pi * 60 * times)] * 2, t=times)
    options = dict(band=(0, 20), baseline=(-1, -0.005), tmin=0, tmax=1, detrend=False)
    np.testing.assert_allclose(read(path, **options).trials[0], slow[200:401], atol=0.01)


def test_a_large_drift_is_removed_by_default(tmp_path):
    np.savez(path := tmp_path / "a.npz", X=DATA + 100 + 300 * TIMES, t=TIMES)
    recording = read(path)
    assert np.abs(recording.data - DATA).max() < 1.5 and "trend" in recording.notes[0]


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


@pytest.mark.parametrize("suffix", ["npy", "npz"])
def test_nothing_is_unpickled(tmp_path, suffix):
    save = np.save if suffix == "npy" else np.savez
    save(path := tmp_path / f"a.{suffix}", np.array([[Trap()] * 2] * 2))
    with pytest.raises(InputError, match="pickled"):
        read(path, sfreq=1)


@pytest.mark.parametrize(
    ("variables", "flag"),
    [({"a": DATA, "b": DATA}, "--variable"), ({"X": np.ones((40, 40)), "t": TIMES}, "--trials-in")],
)
def test_an_ambiguous_file_names_the_flag(tmp_path, variables, flag):
    savemat(path := tmp_path / "a.mat", variables)
    with pytest.raises(InputError, match=flag):
        read(path)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat", "a-epo.fif"])
def test_a_truncated_file_is_refused(tmp_path, name):
    writers = {"npy": np.save, "npz": np.savez, "mat": lambda p, x: savemat(p, {"X": x})}
    writers.get(name[-3:], lambda p, _: epochs().save(p))(path := tmp_path / name, DATA)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match="truncated"):
        read(path, sfreq=100)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "a.npy").open("wb") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(InputError, match="over the limit of 2 GB"):
        read(path)

"""The formats that other libraries read, and recordings with pauses."""

import sys
from datetime import UTC, datetime

import formats
import more_formats
import numpy as np
import pytest
from formats import NAMES, WINDOW

from jadl.io import InputError, read
from jadl.io._read import READERS

TRIALS, _ = formats.bumps()
SIGNAL, ZEROS = formats.laid_out(TRIALS)
STAMPS = np.arange(SIGNAL.shape[1]) / 100
PAUSED = STAMPS + 7.25 * (STAMPS >= 5)  # trial 4 begins before the pause
WHOLE = np.delete(range(12), 4)
START = datetime(2020, 1, 1, tzinfo=UTC)


def assert_trials(recording, numbers=range(12)):
    assert list(recording.metadata.index) == list(numbers) and recording.sfreq == 100
    np.testing.assert_allclose(1e6 * recording.data[:, :3], TRIALS[list(numbers)], atol=1e-3)


def test_every_ending_that_mne_reads_is_known():
    from mne.io._read_raw import _get_supported

    assert [ending for ending in _get_supported() if not ending.endswith(tuple(READERS))] == []


@pytest.mark.parametrize(("times", "numbers"), [(STAMPS, range(12)), (PAUSED, WHOLE)])
def test_discontinuous_edf(tmp_path, times, numbers):
    marks = [(times[zero], "go") for zero in ZEROS]
    path = more_formats.edf_plus(tmp_path / "a.edf", SIGNAL, marks, times[::100])
    assert_trials(read(path, event="go", **WINDOW), numbers)


def test_neuroscan(tmp_path):
    path = more_formats.cnt(tmp_path / "a.cnt", SIGNAL, [(zero, 7) for zero in ZEROS])
    assert_trials(read(path, event="7", **WINDOW))


def test_xdf_with_a_dropout_and_unsteady_stamps(tmp_path):
    times = 5000 + STAMPS + 0.3 * (STAMPS >= 5)
    stamps = times + np.random.default_rng(0).normal(0, 0.001, len(times))
    marks = [(times[zero] + 0.002, "go") for zero in ZEROS] + [(5005.1, "go")]
    path = more_formats.xdf(tmp_path / "a.xdf", SIGNAL, stamps, marks)
    assert_trials(found := read(path, event="go", **WINDOW), WHOLE)
    assert found.channels == NAMES and "Left out 1 event(s) in a pause." in found.notes
    with pytest.raises(InputError, match="--variable: 'Gaze', 'EEG'"):
        read(path, event="go", variable="MEG", **WINDOW)


@pytest.mark.parametrize("paused", [False, True])
def test_nwb(tmp_path, paused):
    from pynwb import NWBHDF5IO, NWBFile
    from pynwb.ecephys import ElectricalSeries

    content, times = NWBFile("", "1", START), 3 + (PAUSED if paused else STAMPS)
    group = content.create_electrode_group("g", "", "cortex", content.create_device("d"))
    content.add_electrode_column("label", "")
    for name in NAMES:
        content.add_electrode(group=group, location="cortex", label=name)
    rows = content.create_electrode_table_region([0, 1, 2], "")
    clock = {"timestamps": times} if paused else {"rate": 100.0, "starting_time": 3.0}
    content.add_acquisition(
        ElectricalSeries(name="lfp", data=SIGNAL.T, electrodes=rows, conversion=1e-6, **clock)
    )
    for column in "picture", "picture_time":
        content.add_trial_column(column, "")
    for j, time in enumerate(times[ZEROS]):
        content.add_trial(time - 0.2, time + 0.6, picture=["face", "car"][j % 2], picture_time=time)
    with NWBHDF5IO(tmp_path / "a.nwb", "w") as file:
        file.write(content)

    found = read(tmp_path / "a.nwb", event="picture_time", **WINDOW)
    assert_trials(found, WHOLE if paused else range(12))
    assert found.channels == NAMES and list(found.metadata["picture"][:2]) == ["face", "car"]
    faces = read(tmp_path / "a.nwb", event="face", **WINDOW).metadata
    assert faces["picture_time_s"].to_numpy() == pytest.approx([0.2] * (6 - paused))


def test_egi(tmp_path):
    from datetime import timedelta

    from mffpy import Writer
    from mffpy.bin_writer import BinWriter

    writer, block = Writer(str(tmp_path / "a.mff")), BinWriter(100, "EEG")
    block.add_block(np.vstack([SIGNAL, np.zeros((30, SIGNAL.shape[1]))]).astype("f4"))
    writer.addxml("fileInfo", recordTime=START)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(block)
    events = [
        {"beginTime": START + timedelta(seconds=zero / 100), "duration": 1, "code": "face"}
        for zero in ZEROS
    ]
    writer.addxml("eventTrack", filename="Events_a.xml", name="a", trackType="EVNT", events=events)
    writer.write()
    assert_trials(read(tmp_path / "a.mff", event="face", **WINDOW))


@pytest.mark.parametrize(("name", "package"), [("a.xdf", "pyxdf"), ("a.nwb", "pynwb")])
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, name, package):
    (tmp_path / name).write_text("x")
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf"needs the package {package}.*jadl\[formats\]"):
        read(tmp_path / name)

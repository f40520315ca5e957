"""The formats that other libraries read, and recordings with pauses."""

import sys
from datetime import UTC, datetime

import formats
import mne
import more_formats
import numpy as np
import pytest
from formats import NAMES, WINDOW

from jadl.io import InputError, read
from jadl.io._eeg import ctf_breaks
from jadl.io._read import READERS
from jadl.io._stamps import Stretches

TRIALS, _ = formats.bumps()
SIGNAL, ZEROS = formats.laid_out(TRIALS)
STAMPS = np.arange(SIGNAL.shape[1]) / 100
PAUSED = STAMPS + 7.25 * (STAMPS >= 5)  # trial 4 begins before the pause
WHOLE = np.delete(range(12), 4)
START = datetime(2020, 1, 1, tzinfo=UTC)


def assert_trials(recording, numbers=range(12), trials=TRIALS):
    assert list(recording.metadata.index) == list(numbers) and recording.sfreq == 100
    np.testing.assert_allclose(1e6 * recording.data[:, :3], trials[list(numbers)], atol=1e-3)


def test_every_ending_that_mne_reads_is_known():
    from mne.io._read_raw import _get_supported

    assert [ending for ending in _get_supported() if not ending.endswith(tuple(READERS))] == []


@pytest.mark.parametrize(("times", "numbers"), [(STAMPS, range(12)), (PAUSED, WHOLE)])
def test_discontinuous_edf(tmp_path, times, numbers):
    marks = [(times[zero], "go") for zero in ZEROS]
    path = more_formats.edf_plus(tmp_path / "a.edf", SIGNAL, marks, times[::100])
    assert_trials(read(path, event="go", **WINDOW), numbers)


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("is_counted", [True, False])
def test_neuroscan(tmp_path, width, is_counted):
    marks = [(zero, 7) for zero in ZEROS]
    path = more_formats.cnt(tmp_path / "a.cnt", SIGNAL, marks, width, is_counted)
    assert_trials(read(path, event="7", **WINDOW))


@pytest.mark.parametrize(
    ("name", "bits", "event"),
    [("scan41_short.cnt", "int16", "7"), ("test_CNT_events_mne_JWoess_clipped.cnt", "int32", "5")],
)
def test_real_neuroscan_files(recordings, name, bits, event):
    found = read(recordings / name, event=event, **WINDOW)
    raw = mne.io.read_raw_cnt(recordings / name, data_format=bits, verbose="error")
    events = mne.events_from_annotations(raw, {event: 1}, verbose="error")[0]
    by_hand = mne.Epochs(raw, events, None, -0.1, 0.53, None, found.channels, verbose="error")
    np.testing.assert_allclose(found.data, by_hand.get_data())


def test_a_real_xdf_file_is_cut_at_its_stamps(recordings):
    import pyxdf

    marks, signal = pyxdf.load_xdf(recordings / "clock_resets.xdf", dejitter_timestamps=False)[0]
    times = marks["time_stamps"][np.ravel(marks["time_series"]) == "Test"]
    found = read(recordings / "clock_resets.xdf", event="Test", **WINDOW)
    nearest = np.abs(signal["time_stamps"] - times[found.metadata.index, None]).argmin(axis=1)
    assert len(nearest) > 0.8 * len(times)
    assert np.abs(found.metadata["onset_s"] * found.sfreq - nearest).max() < 2


def test_a_new_segment_of_gdf_is_a_break(tmp_path):
    marks = sorted([(zero, 769) for zero in ZEROS] + [(ZEROS[4] + 20, 0x7FFE)])
    path = more_formats.gdf(tmp_path / "a.gdf", SIGNAL, marks)
    assert_trials(read(path, event="769", **WINDOW), WHOLE)


def test_ctf_trials_are_apart_unless_its_clock_runs_on():
    clock = np.arange(400.0) + 70 * (np.arange(400) >= 200)
    raw = mne.io.RawArray([clock], mne.create_info(["SCLK01-177"], 100), verbose="error")
    assert list(ctf_breaks(raw, 100)) == [200]
    assert list(ctf_breaks(raw.rename_channels({"SCLK01-177": "a"}), 100)) == [100, 200, 300]


def test_eyelink(tmp_path):
    how = "GAZE\tRIGHT\tRATE\t 250.00\tTRACKING\tCR\tFILTER\t2"
    lines = ["** DATE: Wed Jan  1 00:00:00 2020", "START\t0 \tRIGHT\tSAMPLES\tEVENTS"]
    lines += ["PRESCALER\t1", "VPRESCALER\t1", "PUPIL\tAREA", f"EVENTS\t{how}", f"SAMPLES\t{how}"]
    for ms in range(0, 4000, 4):
        lines += [f"{ms}\t1.0\t2.0\t{100 + ms}.0\t...", *[f"MSG\t{ms} cue"] * (ms in (800, 2400))]
    (tmp_path / "a.asc").write_text("\n".join([*lines, "END\t4000 \tSAMPLES\tEVENTS\tRES\t1\t1\n"]))
    found = read(
        tmp_path / "a.asc", event="cue", channels="pupil_right", tmin=0, tmax=1, detrend=False
    )
    assert list(found.data[:, 0, 0]) == [900, 2500]


def eeg(stamps=STAMPS, rows=SIGNAL.T, **more):
    channels = dict.fromkeys(NAMES, "EEG") | more.pop("channels", {})
    return {"type": "EEG", "rate": 100, "stamps": stamps, "rows": rows, "channels": channels} | more


def markers(times, *rows, kind="Markers", rate=0):
    return {
        "type": kind,
        "rate": rate,
        "stamps": times,
        "rows": (list(rows) * len(times))[: len(times)],
    }


def test_xdf_with_a_dropout_and_unsteady_stamps(tmp_path):
    times = 5000 + STAMPS + 0.3 * (STAMPS >= 5)
    stamps = times + np.random.default_rng(0).normal(0, 0.001, len(times))
    events = markers(np.sort([*times[ZEROS] + 0.002, 5005.1]), ["go"])
    gaze = {"type": "Gaze", "rate": 10, "stamps": [0, 0.1], "rows": [[0.0]] * 2}
    found = read(
        path := more_formats.xdf(tmp_path / "a.xdf", events, gaze, eeg(stamps)),
        event="go",
        **WINDOW,
    )
    assert list(found.metadata.index) == [0, 1, 2, 3, *range(6, 13)] and found.channels == NAMES
    np.testing.assert_allclose(1e6 * found.data, TRIALS[WHOLE], atol=1e-3)
    assert "Left out trial(s) 4: in a pause of the recording." in found.notes
    with pytest.raises(InputError, match="--variable: 'Gaze', 'EEG'"):
        read(path, event="go", variable="MEG", **WINDOW)


@pytest.mark.parametrize("lost", [1, 2, 5])
@pytest.mark.parametrize("scatter", [0, 2e-4])
def test_a_few_lost_samples_move_no_event(tmp_path, lost, scatter):
    places = np.arange(len(STAMPS))
    kept = ~((places < 600) & (places % 100 >= 60) & (places % 10 < lost) & (places % 100 < 86))
    stamps = STAMPS + np.random.default_rng(0).normal(0, scatter, len(STAMPS))
    streams = eeg(stamps[kept], SIGNAL.T[kept]), markers(STAMPS[ZEROS], ["go"])
    assert_trials(read(more_formats.xdf(tmp_path / "a.xdf", *streams), event="go", **WINDOW))


def test_events_follow_a_clock_that_drifts():
    samples = np.arange(100_000)
    stamps = samples / 500 + 0.05 * np.sin(samples / 15_000)
    places, paused = Stretches.of(stamps).samples(stamps[::997])
    assert np.abs(places - samples[::997]).max() < 0.5 and not paused.any()


PULSES = formats.pulses(len(STAMPS), ZEROS, 7)
LATE = "<synchronization><offset_mean>0.03</offset_mean></synchronization>"
WAYS_TO_MARK = {
    "beside a mouse": [
        eeg(),
        markers(STAMPS[ZEROS], [7.0]),
        markers([2.5], [7.0], kind="Position"),
    ],
    "late stamps": [eeg(STAMPS + 0.03, desc=LATE), markers(STAMPS[ZEROS], ["7"])],
    "a second channel": [eeg(), markers(STAMPS[ZEROS], ["picture", "7"])],
    "sampled": [eeg(), markers(STAMPS, *PULSES[:, None], rate=100)],
    "sampled text": [eeg(), markers(STAMPS, *(["7" * bool(v)] for v in PULSES), rate=100)],
    "BioSemi": [eeg(rows=np.c_[SIGNAL.T, PULSES], channels={"Trig1": "Trigger"})],
    "-1": [eeg(rows=np.c_[SIGNAL.T, np.where(PULSES, 7, -1)], channels={"Markers": "Markers"})],
}


@pytest.mark.parametrize("way", WAYS_TO_MARK)
def test_the_markers_of_xdf(tmp_path, way):
    path = more_formats.xdf(tmp_path / "a.xdf", *WAYS_TO_MARK[way])
    assert_trials(read(path, event="7", **WINDOW))


def nwb(path, times, add=lambda content: None, **columns):
    from pynwb import NWBHDF5IO, NWBFile
    from pynwb.ecephys import ElectricalSeries

    content = NWBFile("", "1", START)
    group = content.create_electrode_group("g", "", "cortex", content.create_device("d"))
    content.add_electrode_column("label", "")
    for name in NAMES:
        content.add_electrode(group=group, location="cortex", label=name.encode())
    rows = content.create_electrode_table_region([0, 1, 2], "")
    clock = {"rate": 100.0, "starting_time": 3.0} if times is STAMPS else {"timestamps": 3 + times}
    content.add_acquisition(
        ElectricalSeries(name="lfp", data=SIGNAL.T, electrodes=rows, conversion=1e-6, **clock)
    )
    for column in "picture_time", *columns:
        content.add_trial_column(column, "")
    for j, time in enumerate(3 + times[ZEROS]):
        values = {name: pair[j % 2] for name, pair in columns.items()}
        content.add_trial(time - 0.2, time + 0.6, picture_time=time, **values)
    add(content)
    with NWBHDF5IO(path, "w") as file:
        file.write(content)
    return path


@pytest.mark.parametrize(("times", "numbers"), [(STAMPS, range(12)), (PAUSED, WHOLE)])
def test_nwb(tmp_path, times, numbers):
    columns = {"picture": [b"face", b"car"], "duration": [0.25, 9.0], "event": ["old", "new"]}
    found = read(path := nwb(tmp_path / "a.nwb", times, **columns), event="picture_time", **WINDOW)
    assert_trials(found, numbers)
    kept = found.metadata[["picture", "duration", "metadata_event"]].to_numpy()[2:4].tolist()
    assert found.channels == NAMES and kept == [["face", 0.25, "old"], ["car", 9.0, "new"]]
    faces = read(path, event="face", **WINDOW).metadata
    assert faces["picture_time_s"].to_numpy() == pytest.approx([0.2] * (len(numbers) - 6))


def test_an_events_table_of_nwb(tmp_path):
    def add(content):
        table = content.create_events_table(name="tone", description="tones")
        for time in 3 + STAMPS[ZEROS]:
            table.add_row(timestamp=time)

    assert_trials(read(nwb(tmp_path / "a.nwb", STAMPS, add), event="tone", **WINDOW))


@pytest.mark.parametrize(
    "onsets", [PAUSED, STAMPS, STAMPS + 0.05], ids=["clock", "joined", "neither"]
)
def test_events_tsv_keeps_the_pauses_and_invalid_times_of_nwb(tmp_path, onsets):
    def add(content):
        content.add_invalid_time_interval(3 + PAUSED[ZEROS[8]], 3.1 + PAUSED[ZEROS[8]])

    path, rows = (
        nwb(tmp_path / "sub-1_ieeg.nwb", PAUSED, add),
        (f"{t}\tgo\n" for t in onsets[ZEROS]),
    )
    (tmp_path / "sub-1_events.tsv").write_text("onset\ttrial_type\n" + "".join(rows))
    if onsets[0]:
        with pytest.raises(InputError, match="does not say whether its onsets count"):
            read(path, event="go", **WINDOW)
    else:
        assert_trials(read(path, event="go", **WINDOW), np.delete(range(12), [4, 8]))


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
        {"beginTime": START + timedelta(seconds=zero / 100), "duration": 1, "code": code}
        for zero, code in zip(ZEROS, "21" * 6, strict=True)
    ]
    writer.addxml("eventTrack", filename="Events_a.xml", name="a", trackType="EVNT", events=events)
    writer.write()
    assert_trials(read(tmp_path / "a.mff", event="1", **WINDOW), range(6), TRIALS[1::2])


@pytest.mark.parametrize(("name", "package"), [("a.xdf", "pyxdf"), ("a.nwb", "pynwb")])
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, name, package):
    (tmp_path / name).write_text("x")
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf"needs the package {package}.*jadl\[formats\]"):
        read(tmp_path / name)


@pytest.mark.parametrize(("name", "package"), [("a.cnt", "antio"), ("a.dat", "curryreader")])
def test_a_missing_helper_of_mne_is_named(tmp_path, monkeypatch, name, package):
    for file in name, "a.dap", "a.rs3":
        (tmp_path / file).write_bytes(b"RIFF" + bytes(2000))
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=f"pip install {package}"):
        read(tmp_path / name)


@pytest.mark.parametrize("kind", ["eeg", "nirs"])
def test_a_faulty_side_file_is_named(tmp_path, kind):
    formats.raw(SIGNAL).save(path := tmp_path / f"sub-1_{kind}.fif", verbose="error")
    (tmp_path / "sub-1_events.tsv").write_bytes(bytes(range(256)) * 4)
    with pytest.raises(InputError, match=r"sub-1_events\.tsv cannot be read"):
        read(path, event="go", **WINDOW)

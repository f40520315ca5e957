"""Events, breaks and rejections, in every format that can have them."""

import formats
import mne
import numpy as np
import pandas as pd
import pytest
from formats import TIMES, WINDOW

from jadl.io import InputError, prepare, read
from jadl.io._triggers import trigger_events

TRIALS, _ = formats.bumps()
SIGNAL, ZEROS = formats.laid_out(TRIALS)
EVEN = np.arange(0, 12, 2)


def assert_trials(recording, numbers=range(12), rows=None, scale=1e-6):
    assert list(recording.metadata.index) == list(numbers)
    np.testing.assert_allclose(
        recording.data / scale, TRIALS[list(numbers if rows is None else rows)], atol=1e-4
    )


def continuous(kind, folder, marks, signal=SIGNAL):
    if kind == "set":
        return formats.eeglab(folder / "a.set", signal, marks)
    if kind == "vhdr":
        named = [
            (at, "New Segment," if name == "boundary" else f"Stimulus,{name}") for at, name in marks
        ]
        return formats.brainvision(folder / "a.vhdr", signal, named)
    if kind == "bids":
        table = pd.DataFrame(
            [(at / 100, "n/a", name) for at, name in marks],
            columns=["onset", "duration", "trial_type"],
        )
        table.to_csv(folder / "sub-01_task-a_events.tsv", sep="\t", index=False)
        return formats.bdf(folder / "sub-01_task-a_eeg.bdf", signal, 0 * signal[0])
    formats.raw(signal, marks).save(folder / "a_raw.fif")
    return folder / "a_raw.fif"


KINDS = pytest.mark.parametrize("kind", ["set", "vhdr", "bids", "fif"])


@pytest.mark.parametrize("epoch_field", [True, False])
def test_the_event_is_that_at_time_zero(tmp_path, epoch_field):
    marks = [
        [(-0.05, "cue"), (0, ["target", "foil"][j % 2]), (0.3, "rt"), (0.5, "target")]
        for j in range(12)
    ]
    marks[2] = [(0, "target"), (0.4, "foil"), (0.5, "rt")]
    path = formats.eeglab(
        tmp_path / "a.set", TRIALS, marks, **{} if epoch_field else {"epoch": None}
    )
    recording = read(path, event="target", detrend=False)
    assert_trials(recording, EVEN)
    np.testing.assert_allclose(recording.metadata["rt_s"], [0.3, np.nan, 0.3, 0.3, 0.3, 0.3])
    with pytest.raises(InputError, match="no event 'rt' at time zero"):
        read(path, event="rt")


@pytest.mark.parametrize("event", ["2", "2.0", 2])
def test_a_code_is_the_same_with_and_without_a_point(tmp_path, event):
    epochs = formats.eeglab(tmp_path / "e.set", TRIALS, [[(0, 2.0 + j % 2)] for j in range(12)])
    assert_trials(read(epochs, event=event, detrend=False), EVEN)
    assert_trials(
        read(continuous("set", tmp_path, [(z, 2.0) for z in ZEROS]), event=event, **WINDOW)
    )


@KINDS
def test_reaction_times_reach_to_the_next_trial_whatever_the_window(tmp_path, kind):
    marks = [(z, "go") for z in ZEROS] + [(z + 80, "rt") for z in np.delete(ZEROS, 3)]
    metadata = read(continuous(kind, tmp_path, marks), event="go", **WINDOW).metadata
    np.testing.assert_allclose(
        metadata.filter(like="rt_s").squeeze(), np.where(np.arange(12) == 3, np.nan, 0.8)
    )


@KINDS
def test_trials_across_a_break_are_left_out_and_no_filter_crosses_it(tmp_path, kind):
    stepped = SIGNAL + 500 * (np.arange(SIGNAL.shape[1]) >= 389)
    marks = [(z, "go") for z in ZEROS] + [(389, "boundary"), (720, "boundary")]
    path = continuous(kind, tmp_path, marks, stepped)
    recording = read(path, event="go", band=(0, 30), **WINDOW)
    assert 6 not in recording.metadata.index and len(recording.data) == 11
    assert any("6: across a break" in note for note in recording.notes)
    np.testing.assert_allclose(1e6 * recording.data[3, :, :5], 500, atol=1)


def test_a_join_is_a_break_and_bad_spans_leave_the_triggers():
    trigger = formats.pulses(SIGNAL.shape[1], ZEROS, 7)
    whole = formats.raw(SIGNAL, [(205, "BAD_blink", 0.1)], trigger=trigger)
    joined = mne.concatenate_raws([whole.copy().crop(0, 5.19), whole.copy().crop(5.2)])
    assert_trials(prepare(joined, event="7", **WINDOW), np.delete(range(12), [1, 4]))


@pytest.mark.parametrize(
    ("values", "events"),
    [
        ([0, 1, 257, 1, 0], [(1, "1"), (2, "256")]),
        ([0, 1, 129, 1, 0, 128, 0], [(1, "1"), (2, "128"), (5, "128")]),
        ([0, 256, 257, 1, 0, 1, 0], [(1, "256"), (2, "1"), (5, "1")]),
        ([0, 1, 3, 1, 2, 3, 2, 1, 3, 1], list(enumerate("131232131", 1))),
        ([0, 3, 0, 1, 3, 0], [(1, "3"), (3, "1"), (4, "3")]),
        ([0x10000, 0x10005, 0x110005, 0x110000], [(1, "5")]),
        ([0, 1, 3, 3, 3, 3, 2, 0, 0, 1, 1, 1, 1, 0, 2, 0], [(1, "3"), (9, "1"), (14, "2")]),
    ],
    ids=[
        "button",
        "in one byte",
        "button first",
        "held codes",
        "a code of its own",
        "status bits",
        "ragged edges",
    ],
)
def test_lines_that_overlap_on_the_trigger_channel(values, events):
    assert trigger_events(np.array(values, float)) == events


def test_every_trigger_channel_is_read():
    info = mne.create_info([*formats.NAMES, "DIN1", "DIN2"], 100, ["eeg"] * 3 + ["stim"] * 2)
    lines = [formats.pulses(SIGNAL.shape[1], ZEROS[first::2], 1) for first in (0, 1)]
    raw = mne.io.RawArray(np.vstack([1e-6 * SIGNAL, *lines]), info)
    assert_trials(prepare(raw, event="DIN2", **WINDOW), range(6), EVEN + 1)
    assert_trials(first := prepare(raw, event="1", **WINDOW), range(6), EVEN)
    assert "'DIN2/1' (6)" in " ".join(first.notes)
    assert_trials(prepare(raw, event=["DIN1", "DIN2"], **WINDOW))


def test_no_filter_runs_out_of_a_skipped_stretch():
    signal = (SIGNAL + 500) * ~np.isin(np.arange(SIGNAL.shape[1]), range(360, 389))
    raw = formats.raw(signal, [(z, "go") for z in ZEROS] + [(360, "BAD_ACQ_SKIP", 0.29)])
    recording = prepare(raw, event="go", band=(0, 30), **WINDOW)
    np.testing.assert_allclose(1e6 * recording.data[3, :, :5], 500, atol=1)


def test_rejected_and_broken_epochs_are_left_out_and_the_others_keep_their_numbers(tmp_path):
    marks = [[(0, "B1,2(41)"), *[(0.2, "boundary")] * (j == 9)] for j in range(12)]
    reject = {
        "rejmanual": 1.0 * (np.arange(12) == 3),
        "rejthresh": 1.0 * (np.arange(12) == 5),
        "rejjp": [],
    }
    recording = read(
        formats.eeglab(tmp_path / "a.set", TRIALS, marks, reject=reject), event="B2", detrend=False
    )
    assert_trials(recording, np.delete(range(12), [3, 5, 9]))
    assert "3, 5: marked as rejected" in recording.notes[0]


def test_fieldtrip_selects_by_trialinfo(tmp_path):
    path = formats.fieldtrip(
        tmp_path / "a.mat", TRIALS, trialinfo=np.c_[1.0 + np.arange(12) % 2, 7 + np.arange(12) // 6]
    )
    assert_trials(read(path, event="1", detrend=False), EVEN, scale=1)
    assert_trials(read(path, event="trialinfo_1=8", detrend=False), range(6, 12), scale=1)
    with pytest.raises(InputError, match="use --event trialinfo_1=8"):
        read(path, event="8")


def test_fieldtrip_trials_of_unequal_length(tmp_path):
    spans = [slice(j % 3, 64 - j % 5) for j in range(12)]
    path = formats.fieldtrip(
        tmp_path / "a.mat",
        [t[:, s] for t, s in zip(TRIALS, spans, strict=True)],
        [TIMES[s] for s in spans],
    )
    with pytest.raises(InputError, match=r"share only -0\.08 to 0\.49 s.*--keep-nan"):
        read(path)
    np.testing.assert_array_equal(
        read(path, tmin=0, tmax=0.4, detrend=False).data, TRIALS[..., 10:51]
    )
    whole = read(path, keep_nan=True, detrend=False).data
    np.testing.assert_array_equal(whole[4, :, 1:60], TRIALS[4, :, 1:60])
    assert np.isnan(whole[4, :, 60:]).all()


def test_bids_tables_give_events_metadata_and_channels(tmp_path):
    (folder := tmp_path / "sub-01/eeg").mkdir(parents=True)
    events = {
        "onset": ZEROS / 100,
        "duration": 0,
        "trial_type": "face",
        "value": np.arange(12) % 2 + 5,
        "response_time": [0.4] * 11 + ["n/a"],
    }
    pd.DataFrame(events).to_csv(folder / "sub-01_task-a_events.tsv", sep="\t", index=False)
    (tmp_path / "task-a_channels.tsv").write_text(
        "name\ttype\tstatus\nFz\tVEOG\tgood\nCz\tEEG\tbad\nPz\tEEG\tn/a\n"
    )
    path = formats.bdf(
        folder / "sub-01_task-a_eeg.bdf", SIGNAL, formats.pulses(SIGNAL.shape[1], ZEROS, 9)
    )
    recording = read(path, event="face", **WINDOW)
    assert recording.channels == ["Pz"] and recording.metadata[
        "response_time"
    ].sum() == pytest.approx(4.4)
    assert [len(read(path, event=event, **WINDOW).data) for event in ("5", "9")] == [6, 12]


def test_eeglabs_sample_has_the_same_trials_and_reaction_times_in_any_window(recordings):
    assert len(read(recordings / "eeglab_data_epochs_ica.set", event="square").data) == 80
    for tmax in 0.4, 0.6:
        trials = read(recordings / "eeglab_data.set", event="square", tmin=0, tmax=tmax)
        assert trials.metadata["rt_s"].count() == 74

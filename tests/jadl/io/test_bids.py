"""events.tsv and channels.tsv as laboratories write them."""

import formats
import mne
import numpy as np
import pytest
from formats import WINDOW

from jadl.io import InputError, read

TRIALS, _ = formats.bumps()
SIGNAL, ZEROS = formats.laid_out(TRIALS)


def with_events(folder, header, cells, name="sub-01_task-a_run-01_events.tsv"):
    rows = [f"{zero / 100}\t0\t{cells[j % len(cells)]}" for j, zero in enumerate(ZEROS)]
    (folder / name).write_text("\n".join([f"onset\tduration\t{header}", *rows]))
    return formats.brainvision(folder / "sub-01_task-a_run-01_eeg.vhdr", SIGNAL, [])


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (['go\t"Stop', "go\tright", 'go\tthere,"', 'go\t"'], ['"Stop', "right", 'there,"', '"']),
        (['"go"\t"said ""no"""', '"go"\t"yes"'], ['said "no"', "yes"]),
        (['go\t"two\nlines"', 'go\t"a\ttab"'], ["two\nlines", "a\ttab"]),
    ],
    ids=["a reading study", "as R writes", "as pandas writes"],
)
def test_quotation_marks_lose_no_row(tmp_path, cells, words):
    found = read(with_events(tmp_path, "trial_type\tword", cells), event="go", **WINDOW)
    assert list(found.metadata["word"]) == list(np.resize(words, 12))


def test_only_a_file_that_ends_in_events_is_taken(tmp_path):
    with_events(tmp_path, "trial_type", ["old"], "sub-01_task-a_run-01_oldevents.tsv")
    path = with_events(tmp_path, "Trial_Type ", ["go"], "task-a_run-1_events.tsv")
    assert len(read(path, event="go", **WINDOW).data) == 12


def test_events_are_found_in_other_columns(tmp_path):
    path = with_events(tmp_path, "picture\tcode\tprevious", ["face\t1\tcar", "car\t2\tdog"])
    assert (
        len(read(path, event="face", **WINDOW).data) == len(read(path, event=2, **WINDOW).data) == 6
    )
    assert set(read(path, event="previous=car", **WINDOW).metadata["picture"]) == {"face"}
    with pytest.raises(InputError, match=r"picture, previous of .* all hold 'car'"):
        read(path, event="car", **WINDOW)
    with pytest.raises(InputError, match="Choose --event from 'picture=face'"):
        read(path, event="house", **WINDOW)


def test_several_events_are_told_apart_and_others_are_named(tmp_path):
    path = with_events(tmp_path, "trial_type\tvalue", ["go\t1", "go\t2", "go/late\t3", "Go\t4"])
    found = read(path, event=["1", "2", "9"], **WINDOW)
    assert list(found.metadata["event"]) == ["1", "2"] * 3
    assert "Left out the event '9': there is none." in found.notes
    assert "'go/late' (3), 'Go' (3)" in " ".join(read(path, event="go", **WINDOW).notes)


def test_channels_are_matched_whatever_their_padding_and_keep_their_type(tmp_path):
    names = ["Temp1", "EEG FZ-Ref", "Cz"]
    path = formats.brainvision(
        tmp_path / "sub-01_ieeg.vhdr", SIGNAL, [(z, "S,go") for z in ZEROS], names
    )
    rows = [
        "Name\tType\tStatus",
        "Temp1\tseeg\tgood",
        "Fz\tEEG\tBAD ",
        " Cz \tEEG\tgood",
        "Oz\tEEG\tbad",
    ]
    (tmp_path / "sub-01_channels.tsv").write_text("\r\n".join(rows))
    found = read(path, event="go", **WINDOW)
    assert found.channels == ["Temp1", "Cz"] and "Oz of channels.tsv" in " ".join(found.notes)


def test_a_retyped_channel_stays_out_of_the_average_reference(tmp_path):
    raw = formats.raw(SIGNAL, [(z, "go") for z in ZEROS])
    raw.set_eeg_reference(projection=True, verbose="error").save(tmp_path / "sub-01_eeg.fif")
    (tmp_path / "sub-01_channels.tsv").write_text("name\ttype\nFz\tVEOG\n")
    found = read(tmp_path / "sub-01_eeg.fif", event="go", **WINDOW)
    expected = TRIALS[:, 1:] - TRIALS[:, 1:].mean(axis=1, keepdims=True)
    np.testing.assert_allclose(1e6 * found.data, expected, atol=1e-4)


def test_epochs_follow_their_channels_tsv_and_keep_tagged_trials(tmp_path):
    events = np.c_[ZEROS, 0 * ZEROS, 1 + np.arange(12) % 3]
    names = {"go": 1, "go/blink": 2, "stop": 3}
    info = mne.create_info(formats.NAMES, 100, "eeg")
    mne.EpochsArray(TRIALS, info, events, event_id=names).save(
        tmp_path / "sub-01_eeg.fif", verbose="error"
    )
    (tmp_path / "sub-01_channels.tsv").write_text("name\tstatus\nCz\tbad\n")
    assert read(tmp_path / "sub-01_eeg.fif", event="go").data.shape == (8, 2, 64)
    both = read(tmp_path / "sub-01_eeg.fif", event=["stop", "go"])
    assert list(both.metadata["event"]) == ["go", "go", "stop"] * 4

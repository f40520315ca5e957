"""Finding a study's files, and their rows in a table of participants."""

from pathlib import Path

import pytest

from jadl.io import InputError
from jadl.io._collection import names_of, recordings_in
from jadl.io._participants import Participants


@pytest.mark.parametrize(
    "content",
    [
        b"participant_id\tgroup\tage\nsub-01\tNA\t21.5\nsub-02\told age\t70\n",
        "\ufeffSubject;group;age\r\n1;;21,5\r\n\r\n2;old age;70\r\n".encode(),
        'Our study\nsubject,group,age,\n01,n/a,21.5,\n02,"old age",70,\n'.encode("utf-16"),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    table = Participants(tmp_path / "t.csv")
    assert table.row(["x"], "sub-02") == ("sub-02", {"group": "old age", "age": 70})
    assert table.row(["x"], "sub-01")[1]["age"] == 21.5 and table.row(["x"], "sub-3")[1] == {}


def test_a_table_says_whose_a_recording_is(tmp_path):
    (tmp_path / "t.csv").write_text("recording,subject\nmonday,rat 1\nfriday,rat 1\nfriday,rat 2\n")
    assert Participants(tmp_path / "t.csv").row(["monday"], "monday") == ("rat 1", {})
    with pytest.raises(InputError, match="2 different rows for friday"):
        Participants(tmp_path / "t.csv").row(["friday"], "friday")


def test_names_are_as_short_as_tells_them_apart():
    assert names_of([Path("a/x.1-epo.fif.gz"), Path("a/y.set")]) == ["x.1-epo", "y"]
    assert names_of([Path("d/a/x.mat"), Path("d/b/x.mat")]) == ["a_x", "b_x"]


def test_several_tasks_must_be_chosen_from_or_compared(tmp_path):
    for task in "go", "rest":
        for ending in "vhdr", "eeg", "json":
            path = tmp_path / f"sub-1/ses-a/eeg/sub-1_ses-a_task-{task}_eeg.{ending}"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
    with pytest.raises(InputError, match="tasks go, rest"):
        recordings_in(tmp_path, None, False)
    assert [p.name for p in recordings_in(tmp_path, "go", False)] == [
        "sub-1_ses-a_task-go_eeg.vhdr"
    ]
    assert len(recordings_in(tmp_path, None, True)) == 2


def test_a_word_among_numbers_is_refused_but_a_row_of_units_is_not(tmp_path):
    (tmp_path / "t.csv").write_text(
        "Participant ID,age,iq\n,years,\n1,20,about 90\n2,30,95\n3,40,99\n"
    )
    table = Participants(tmp_path / "t.csv")
    table.check("age")
    assert table.row(["x"], "sub-1")[1]["age"] == 20
    with pytest.raises(InputError, match="'about 90' among numbers"):
        table.check("iq")

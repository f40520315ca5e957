"""Finding a study's files, and their rows in a table of participants."""

from pathlib import Path

import pytest

from jadl.io import InputError
from jadl.io._collection import names_of
from jadl.io._participants import Participants


def row(table, name, subject):
    return next(map(table.row, table.rows([name], subject)), None)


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
    assert row(table, "x", "sub-02") == ("", {"group": "old age", "age": 70})
    assert row(table, "x", "sub-01")[1]["age"] == 21.5 and row(table, "x", "sub-3") is None


def test_a_table_says_whose_a_recording_is(tmp_path):
    (tmp_path / "t.csv").write_text("recording,subject\nmonday,rat 1\nfriday,rat 1\nfriday,rat 2\n")
    assert row(Participants(tmp_path / "t.csv"), "monday", "monday") == ("rat 1", {})
    with pytest.raises(InputError, match="2 different rows for friday"):
        row(Participants(tmp_path / "t.csv"), "friday", "friday")


def test_names_are_as_short_as_tells_them_apart():
    assert names_of([Path("a/x.1-epo.fif.gz"), Path("a/y.set")]) == ["x.1-epo", "y"]
    assert names_of([Path("d/a/x.mat"), Path("d/b/x.mat")]) == ["a_x", "b_x"]


def test_a_word_among_numbers_is_refused_but_a_row_of_units_is_not(tmp_path):
    (tmp_path / "t.csv").write_text(
        "Participant ID,age,iq\n,years,\n1,20,about 90\n2,30,95\n3,40,99\n"
    )
    table = Participants(tmp_path / "t.csv")
    table.check("age")
    assert row(table, "x", "sub-1")[1]["age"] == 20
    with pytest.raises(InputError, match="'about 90' among numbers"):
        table.check("iq")


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Buß Nébé-Leçõö", "utf-8"),
        ("対照群", "utf-8"),
        ("Lore ✅", "utf-8"),
        ("контроль", "utf-16"),
        ("älter", "cp1252"),
    ],
)
def test_a_few_words_among_numbers_keep_their_letters(tmp_path, label, encoding):
    rows = "".join(f"sub-{i},{label if i == 3 else 'häufig'},{20 + i}\n" for i in range(8))
    (tmp_path / "a.csv").write_text("subject,group,age\n" + rows, encoding)
    assert list(Participants(tmp_path / "a.csv").table["group"][2:4]) == ["häufig", label]

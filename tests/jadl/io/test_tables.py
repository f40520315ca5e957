"""Tables as people save them give the same trials as a clean one."""

import numpy as np
import pandas as pd
import pytest

from jadl.io import InputError, read

TRIALS = np.random.default_rng(0).normal(size=(9, 20)).round(4)
TIMES = np.arange(-5, 15) / 100
FRAME = pd.DataFrame(TRIALS)
CLEAN = FRAME.to_csv(header=False, index=False)
NAMED = FRAME.add_prefix("t")
BY_COLUMN = pd.DataFrame(TRIALS.T, pd.Index(TIMES, name="time")).add_prefix("trial ")


def opened(tmp_path, content, **options):
    path = tmp_path / "trials.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read(path, **options)


WITHOUT_TIMES = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": FRAME.to_csv(header=False, index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(header=False, index=False, decimal=","),
    "spaces": CLEAN.replace(",", "  "),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "title": "Rat 2, session 3\n" + CLEAN,
    "title in a code page": ("Réponse en µV\n" + CLEAN).encode("cp1252"),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "header": NAMED.to_csv(index=False),
    "pandas": FRAME.to_csv(),
    "index": FRAME.to_csv(header=False),
    "named index": NAMED.to_csv(index_label="trial"),
    "r": NAMED.to_csv(index_label=False),
    "title and header": "Rat 2\n\n" + NAMED.to_csv(),
}
WITH_TIMES = {
    "time column": BY_COLUMN.to_csv(),
    "unnamed time column": BY_COLUMN.to_csv(header=False),
    "index and time column": BY_COLUMN.reset_index().to_csv(),
    "milliseconds": BY_COLUMN.set_axis(1000 * TIMES).to_csv(index_label="Time (ms)"),
    "german": BY_COLUMN.to_csv(sep=";", decimal=",").encode("utf-16"),
    "time row": FRAME.set_axis(TIMES, axis=1).to_csv(index=False),
    "time row and index": FRAME.set_axis(TIMES, axis=1).to_csv(),
}


@pytest.mark.parametrize("form", WITHOUT_TIMES)
def test_without_a_time_axis_rows_are_trials(tmp_path, form):
    np.testing.assert_array_equal(opened(tmp_path, WITHOUT_TIMES[form], sfreq=100).trials, TRIALS)


@pytest.mark.parametrize("form", WITH_TIMES)
def test_a_time_axis_gives_rate_start_and_orientation(tmp_path, form):
    recording = opened(tmp_path, WITH_TIMES[form])
    np.testing.assert_array_equal(recording.trials, TRIALS)
    np.testing.assert_allclose(recording.times, TIMES, atol=1e-12)


def test_a_flag_puts_trials_in_columns(tmp_path):
    recording = opened(tmp_path, CLEAN, sfreq=100, trials_in="columns")
    np.testing.assert_array_equal(recording.trials, TRIALS.T)


def test_other_columns_become_metadata(tmp_path):
    table = NAMED.assign(rt=np.linspace(0.3, 0.9, 9) ** 2, side=list("lrlrlrlrl"))
    recording = opened(tmp_path, table.to_csv(index=False), sfreq=100)
    np.testing.assert_array_equal(recording.trials, TRIALS)
    assert recording.metadata.to_dict("list") == table[["rt", "side"]].to_dict("list")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN, "--sfreq"),
        (CLEAN + "1.5,2.5\n", "row 10 has 2 values, the others have 20"),
        (CLEAN.replace(str(TRIALS[6, 3]), "oops"), "row 7 holds 'oops'"),
        (CLEAN.replace(str(TRIALS[6, 0]), "#DIV/0!"), "row 7 holds '#DIV/0!'"),
        ("1,234;2,345;7,100\n3,456;1,567;2,200\n", "--decimal"),
        (BY_COLUMN.set_axis(1000 * TIMES).to_csv(index_label="time"), "--time-unit"),
        (BY_COLUMN.set_axis(TIMES**3).to_csv(index_label="time"), "equal steps"),
        ("Dear reader,\nthere is no table here.\n", "no table of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_a_doubtful_table_is_refused_with_the_way_out(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, content)


WIDE = FRAME.set_axis(TIMES, axis=1)
LABELLED = WIDE.copy()
LABELLED.insert(0, "rt", np.linspace(0.3, 0.9, 9) ** 2)
LABELLED.insert(0, "self", [f"#{i} retest" if i % 4 == 0 else "easy" for i in range(9)])
HEADER, *BODY = LABELLED.to_csv(index=False).splitlines(keepends=True)
SUMS = ",".join(map(str, [LABELLED["rt"].sum(), *TRIALS.sum(axis=0)]))
UNTIDY = {
    "labels with #": [HEADER, *BODY],
    "a total": [HEADER, *BODY, f"Total,{SUMS}\n"],
    "a total without a name": [HEADER, *BODY, f",{SUMS}\n"],
    "units": [HEADER, ",s" + ",µV" * 20 + "\n", *BODY],
    "one unit": [HEADER, ",[s]" + "," * 20 + "\n", *BODY],
    "an exponent": [HEADER.replace(",0.1,", ",1E-01,").replace(",0.02,", ",.02,"), *BODY],
    "a comment": [HEADER, *BODY[:3], "# the cap slipped\n", *BODY[3:]],
}


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_table_keeps_its_trials_samples_and_metadata(tmp_path, form):
    recording = opened(tmp_path, "".join(UNTIDY[form]))
    np.testing.assert_array_equal(recording.trials, TRIALS)
    assert list(recording.metadata) == ["self", "rt"] and recording.sfreq == 100


def test_a_column_of_means_is_no_trial(tmp_path):
    recording = opened(tmp_path, BY_COLUMN.assign(Mean=TRIALS.mean(axis=0)).to_csv())
    assert len(recording.data) == 9 and "Mean" in recording.notes[0]


def test_a_workbook_with_several_tables_names_them(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame(["Recorded on Monday"]).to_excel(book, sheet_name="notes")
        WIDE.to_excel(book, sheet_name="left")
        (-WIDE).to_excel(book, sheet_name="right")
    with pytest.raises(InputError, match=r"left, right\. Choose one with --variable"):
        read(path)
    np.testing.assert_array_equal(read(path, variable="right").trials, -TRIALS)


def test_a_long_table_keeps_its_trials_numbers_and_selects_by_condition(tmp_path):
    rows = {
        "epoch": np.repeat(10 + np.arange(9), 20),
        "time": np.tile(TIMES, 9),
        "Cz": TRIALS.ravel(),
    }
    table = pd.DataFrame(rows).assign(condition=lambda t: np.where(t["epoch"] % 2, "odd", "even"))
    recording = opened(
        tmp_path, table.sample(frac=1, random_state=0).to_csv(index=False), event="odd"
    )
    assert sorted(recording.metadata.index) == [11, 13, 15, 17]
    np.testing.assert_array_equal(recording.data[:, 0], TRIALS[recording.metadata.index - 10])


def test_openbci_packets_give_the_rate_and_a_dropout_is_a_break(tmp_path):
    n = np.arange(5000)
    stamps = 1.7e9 + (n // 12 * 12 + 150 * (n >= 2520)) / 250.1
    columns = {
        "Sample Index": n % 256,
        "EXG Channel 0": np.sin(n),
        "EXG Channel 1": np.cos(n),
        "Accel Channel 0": 0.5,
        "Other": 192,
    }
    table = pd.DataFrame(
        columns
        | {
            "Timestamp": stamps,
            "Marker Channel": 3.0 * (n % 500 == 10),
            "Timestamp (Formatted)": "12:00",
        }
    )
    content = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n" + table.to_csv(index=False).replace(
        ",", ", "
    )
    recording = opened(tmp_path, content, event="3", tmin=0, tmax=0.4)
    assert recording.channels == ["EXG Channel 0", "EXG Channel 1"] and recording.sfreq == 250
    assert list(recording.metadata.index) == [0, 1, 2, 3, 4, 6, 7, 8, 9]
    with pytest.raises(InputError, match=r"continuous recording\. Choose --event from '3' \(10\)"):
        opened(tmp_path, content)

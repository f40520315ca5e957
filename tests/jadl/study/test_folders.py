"""Every file, subject and trial is used once or named as left out. No test here needs a fit."""

import os
from pathlib import Path

import formats
import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from subjects import saved, subject

from jadl._cli import main
from jadl.io import InputError, prepare
from jadl.study import Study
from jadl.study._sources import sources_of

TRIALS, _ = formats.bumps(24)


def touched(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return [folder / name for name in names]


def found(given, table=None, task=None, by=()):
    sources, notes = sources_of(given, table, task, by)
    return {source.name: source.subject for source in sources}, " ".join(notes)


def bids(label, rest="task-a", kind="eeg", ending="vhdr"):
    return f"sub-{label}/{kind}/sub-{label}_{rest}_{kind}.{ending}"


def test_what_is_no_recording_of_the_task_is_named(tmp_path):
    meg = {"kind": "meg", "ending": "fif"}
    touched(tmp_path, bids(1, **meg), bids(1, "task-a_proc-sss", **meg), bids(2, **meg))
    touched(tmp_path, bids(1, "acq-crosstalk", **meg), bids("emptyroom", "task-noise", **meg))
    touched(tmp_path, "sub-3/sub-3_task-a_meg.fif", "sub-1/anat/sub-1_T1w.nii", "README")
    subjects, notes = found(tmp_path)
    assert list(subjects) == ["sub-1_task-a_proc-sss_meg", "sub-2_task-a_meg"]
    for words in "crosstalk", "emptyroom", "sub-3: no recording", "Left out sub-1_task-a_meg.fif":
        assert words in notes
    assert "T1w" not in notes and "README" not in notes


def test_a_folder_names_the_files_of_other_kinds_but_not_companions(tmp_path):
    touched(tmp_path, "a.set", "a.fdt", "b.vhdr", "b.eeg", "b.vmrk", "a.mff/info.xml")
    touched(tmp_path, "d.mat", "b-ica.fif", "late/e.set", "out/model.npz", "out/denoised-epo.fif")
    subjects, notes = found(tmp_path)
    assert list(subjects) == ["a", "b"] and notes.endswith("a.mff, b-ica.fif, d.mat, late/e.set.")
    touched(tmp_path, "egi/a.mff/info.xml", "egi/b.mff/info.xml", "egi/log.csv")
    assert list(found(tmp_path / "egi")[0]) == ["a", "b"]


def test_several_tasks_must_be_chosen_from_or_compared(tmp_path):
    paths = touched(tmp_path, bids(1, "task-go"), bids(1, "task-rest"), bids(2, "task-rest"))
    with pytest.raises(InputError, match="tasks go, rest"):
        found(tmp_path)
    for given in tmp_path, paths:
        subjects, notes = found(given, task="go")
        assert list(subjects) == ["sub-1_task-go_eeg"] and "sub-2: only other tasks" in notes
    assert len(found(tmp_path, by=["group*task"])[0]) == 3
    assert "go, rest are pooled" in found(paths)[1]


def test_a_split_file_is_read_once(tmp_path):
    info = mne.create_info(100, 100, "eeg")
    mne.io.RawArray(np.zeros((100, 6000)), info).save(tmp_path / "a_raw.fif", split_size="2MB")
    for name in "b_raw.fif", "b_raw-1.fif":
        mne.io.RawArray(np.zeros((100, 10)), info).save(tmp_path / name, verbose="error")
    assert (tmp_path / "a_raw-1.fif").exists()
    for given in tmp_path, list(tmp_path.iterdir()):
        assert list(found(given)[0]) == ["a_raw", "b_raw", "b_raw-1"]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (
            ["sub-CT_01.set", "sub-CT_02.set", "sub-PD_01.set"],
            "sub-CT_01, sub-CT_02 may be several",
        ),
        (["sub-2024-101.set", "sub-2024-102.set"], "recordings of sub-2024"),
        (["sub-1_ses-a.set", "sub-01_ses-b.set"], "sub-01, sub-1 may be one subject"),
        (["a_raw.fif", "a_epo.fif", "b_epo.fif"], "versions of one recording"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, names, cause):
    with pytest.raises(InputError, match=cause):
        found(touched(tmp_path, *names))


@pytest.mark.parametrize(
    ("names", "subjects", "said"),
    [
        (["sub-Jörg.set", "sub-Jürgen.set"], ["sub-Jörg", "sub-Jürgen"], ""),
        (
            ["sub-1_1.set", "sub-1_2.set", "sub-2_1.set"],
            ["sub-1", "sub-1", "sub-2"],
            "recordings of sub-1",
        ),
        (
            ["S1_a.set", "S1_b.set", "S2_a.set", "S2_b.set"],
            ["S1", "S1", "S2", "S2"],
            "recordings of S1",
        ),
        (["p3_s1.set", "p3_s2.set", "p6_s1.set"], ["p3_s1", "p3_s2", "p6_s1"], ""),
        (["post/sub-1.set", "pre/sub-1.set"], ["sub-1", "sub-1"], "recordings of sub-1"),
    ],
)
def test_whose_a_recording_is(tmp_path, names, subjects, said):
    named, notes = found(touched(tmp_path, *names))
    assert list(named.values()) == subjects and said in notes and bool(said) == bool(notes)


def test_a_table_settles_long_labels_and_its_other_rows_are_named(tmp_path):
    touched(tmp_path, "sub-CT_01_epo.fif", "sub-CT_02_epo.fif")
    (tmp_path / "participants.tsv").write_text("participant_id\nsub-CT_01\nsub-CT_02\nsub-CT_03\n")
    subjects, notes = found(tmp_path)
    assert list(subjects.values()) == ["sub-CT_01", "sub-CT_02"] and "Left out sub-CT_03" in notes


def test_each_data_set_has_its_own_table(tmp_path):
    for name, drug in ("x", "none"), ("y", "high"):
        touched(tmp_path / name, bids(1))
        (tmp_path / name / "participants.tsv").write_text(f"participant_id\tdrug\nsub-1\t{drug}\n")
    sources, notes = sources_of([tmp_path / "x", tmp_path / "y"], None, None, ["drug"])
    assert [source.subject for source in sources] == ["x/sub-1", "y/sub-1"]
    assert "different subjects" in notes[0]
    assert [source.columns["drug"] for source in sources] == ["none", "high"]
    touched(tmp_path / "z", bids(1), "dataset_description.json")
    assert not sources_of([tmp_path / "x", tmp_path / "z"], None, None, [])[0][1].columns.get(
        "drug"
    )


def test_eeglabs_fields_say_whose_a_file_is(tmp_path):
    for i, (name, condition) in enumerate((n, c) for n in ("Ann", "Bo") for c in ("a", "b")):
        marks = [[(0, "go")]] * 24
        formats.eeglab(tmp_path / f"{i}.set", TRIALS + i, marks, subject=name, condition=condition)
    table = Study(tmp_path, by=["condition"]).dry_run(n_jobs=1).splitlines()
    assert table[0] == "4 recordings of 2 subject(s)." and table[4].split()[::2] == ["Ann", "b"]


def test_paths_hold_in_any_working_directory(tmp_path, monkeypatch):
    for count, place in enumerate(["one", "two"], 2):
        saved(tmp_path / place / "data", 2, n_trials=10 * count)
        monkeypatch.chdir(tmp_path / place)
        assert f" {10 * count}\n" in Study("data").dry_run(n_jobs=2)
    touched(tmp_path, "sub-01/notes", "data/a.set", "data/b.set")
    monkeypatch.chdir(tmp_path / "sub-01")
    assert found("../data")[0] == {"a": "a", "b": "b"}


def with_column(*columns):
    given = []
    for i, values in enumerate(columns):
        epochs = subject(i, n_trials=24)[0]
        epochs.metadata = pd.DataFrame({"c": pd.Series(values).repeat(24 // len(values)).array})
        given.append(prepare(epochs))
    return Study(given, by=["c"])._check(1, 0)


@pytest.mark.parametrize(
    ("columns", "levels", "said"),
    [
        ([["easy", "hard"], ["Easy", "hard "]], ["easy", "hard"], "'Easy' is treated as 'easy'"),
        ([["1", "2"], ["01", "02"]], ["1", "2"], "'01' is treated as '1'"),
        ([["Aa"], ["AA"], ["aa"]], ["AA", "Aa", "aa"], "as two levels"),
        ([[11, 12, 13], ["11", "12", "13"]], ["11", "12", "13"], "only some recordings"),
        ([pd.Categorical([1, 2, 3]), pd.Categorical([1, 2])], ["1", "2", "3"], ""),
        ([["a", "b", ""], ["a", "b"]], ["a", "b"], ""),
    ],
)
def test_a_column_has_one_meaning_in_all_recordings(columns, levels, said):
    model, plan, _ = with_column(*columns)
    assert model.codings[0].levels == levels and said in " ".join(plan.notes)


def test_a_dry_run_shows_the_cells_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for i, names in enumerate(
        [{"easy": 1, "hard": 2}, {"easy": 1, "hard": 2}, {"easy": 1}, {"easy": 1}]
    ):
        events = np.c_[np.arange(24), np.zeros(24, int), np.resize(list(names.values()), 24)]
        info = mne.create_info(formats.NAMES, 100, "eeg")
        mne.EpochsArray(TRIALS + i, info, events, event_id=names).save(f"sub-{i}_epo.fif")
    Path("participants.tsv").write_text("participant_id\tgroup\nsub-0\tx\nsub-1\ty\nsub-2\ty\n")
    before, flags = os.listdir(), ["study", ".", "--by", "group*event", "--dry-run", "--jobs", "1"]
    assert "participants.tsv has no row for sub-3" in CliRunner().invoke(main, flags).output
    lines = CliRunner().invoke(main, [*flags, "--skip-broken"]).output.splitlines()
    assert lines[2].split() == ["subject", "file", "group", "trials", "n(easy)", "n(hard)"]
    assert lines[5].split() == ["sub-2", "sub-2_epo.fif", "y", "24", "24", "0"]
    assert lines[-1].startswith("Warning: Left out sub-3_epo.fif") and os.listdir() == before


@pytest.mark.parametrize(
    "pattern",
    [
        "subject{i}/session{j}/data.fif",
        "P3/day{j}/Participant_{i}/eeg/p3_epo.fif",
        "{name}/visit{j}/epochs.set",
        "{name}/run{j}.set",
        "session{j}/{name}.set",
        "session{j}/S0{i}.set",
    ],
)
def test_folders_tell_whose_a_file_is(tmp_path, pattern):
    each = [(i, name, j) for i, name in enumerate(["anna", "ben", "cleo"]) for j in (1, 2)]
    paths = touched(tmp_path, *(pattern.format(i=i, name=name, j=j) for i, name, j in each))
    sources = {source.given: source for source in sources_of(paths, None, None, ())[0]}
    assert list(pd.factorize(np.array([sources[p].subject for p in paths]))[0]) == [
        0,
        0,
        1,
        1,
        2,
        2,
    ]
    assert "run" in pattern or [sources[p].columns["session"] for p in paths] == ["1", "2"] * 3


@pytest.mark.parametrize("pattern", ["{0}/S0{1}.set", "{0}/rat{1}/data.set", "{0}/{1}.set"])
def test_a_name_in_two_folders_may_be_one_subject_or_two(tmp_path, pattern):
    paths = touched(tmp_path, *(pattern.format(group, i) for group in "ab" for i in (1, 2)))
    with pytest.raises(InputError, match=r"in a, b may be one subject or several.*--participants"):
        found(paths)


def test_a_label_may_hold_a_plus(tmp_path):
    touched(tmp_path, bids(1, "task-go"), bids(1, "task-go+nogo"))
    assert list(found(tmp_path, task="go")[0]) == ["sub-1_task-go_eeg"]
    assert list(found(tmp_path, task="go+nogo")[0]) == ["sub-1_task-go+nogo_eeg"]

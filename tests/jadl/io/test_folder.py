"""A results folder holds one whole run, and a user's files are never replaced."""

import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from subjects import saved, subject

import jadl
from jadl._cli import main
from jadl.report import _page
from jadl.study import Study, _study

QUICK = "--component", "P3@+Pz", 0.3, 0.6, "--by", "condition", "--estimator", "averages"
PAPER = "--method", "paper", "--atoms", 1, "--starts", 1


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--jobs", "1"])


def contents(folder):
    """Leave out the hidden folders of a run that is under way."""
    files = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {str(n): p.read_bytes() for n, p in files.items() if not str(n).startswith(".")}


@pytest.fixture
def paths(tmp_path):
    return saved(tmp_path / "data", 2, n_trials=20)


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
@pytest.mark.parametrize("name", ["trials.csv", "report.html", "model.npz", "subjects.csv"])
def test_a_users_file_is_not_replaced_and_overwrite_is_not_advised(paths, tmp_path, name, flags):
    (tmp_path / name).write_text("subject,group\nsub-01,a\n")
    before, said = contents(tmp_path), run("study", *paths, *QUICK, "--out", tmp_path, *flags)
    assert said.exit_code == 1 and f"{name}, which jadl did not write" in said.output
    assert "--overwrite" not in said.output and contents(tmp_path) == before


def test_edited_results_and_inputs_are_kept(paths, tmp_path):
    again = *PAPER, "--out", (out := tmp_path / "out"), "--overwrite"
    assert run("fit", paths[0], *again).exit_code == 0
    assert "would replace the input" in run("fit", out / "denoised-epo.fif", *again).output
    pd.read_csv(out / "trials.csv").assign(mine=1).to_csv(out / "trials.csv", index=False)
    assert "changed since" in run("fit", paths[0], *again).output
    assert "mine" in pd.read_csv(out / "trials.csv")


@pytest.mark.parametrize("has_checksums", [True, False], ids=["today's", "of 0.3.0"])
def test_a_fit_replaces_a_study_whole(paths, tmp_path, has_checksums):
    out = tmp_path / "out"
    Study(paths, components=[("P3", 0.3, 0.6)], by=["condition"], n_components=1).run(out, n_jobs=1)
    for page in () if has_checksums else out.rglob("report.html"):
        page.write_bytes(re.sub(rb"<!-- jadl wrote.*", b"", page.read_bytes()))
    (notes := out / "recordings/sub-01_epo/notes.txt").write_text("mine")
    for folder in out, tmp_path / "new":
        assert run("fit", paths[0], *PAPER, "--out", folder, "--overwrite").exit_code == 0
    assert set(contents(out)) == {*contents(tmp_path / "new"), str(notes.relative_to(out))}
    assert not (out / ".study").exists()


def test_an_interruption_at_any_move_leaves_the_earlier_run(paths, tmp_path, monkeypatch):
    out, move, moves = tmp_path / "out", Path.replace, []
    run("fit", paths[0], *QUICK, "--out", out)
    before = contents(out)

    def interrupted(source, target):
        moves.append(move(source, target))
        if len(moves) == stop:
            raise KeyboardInterrupt
        return target

    monkeypatch.setattr(Path, "replace", interrupted)
    for stop in 1, len(before), len(before) + 1, 2 * len(before):
        moves.clear()
        assert run("fit", paths[1], *QUICK, "--out", out, "--overwrite").exit_code == 1
        assert len(moves) >= stop and contents(out) == before


def test_a_study_stays_whole_until_the_next_is_finished(paths, tmp_path, monkeypatch):
    out, fit, fitted = tmp_path / "out", _study.fit_source, []
    Study(paths, n_components=1).run(out, n_jobs=1)
    before, other = contents(out), Study(paths, n_components=1, tmax=0.7)

    def stops_once(source, *how):
        fitted.append(source.name)
        if len(fitted) == 2:
            raise KeyboardInterrupt
        fit(source, *how)

    monkeypatch.setattr(_study, "fit_source", stops_once)
    with pytest.raises(KeyboardInterrupt):
        other.run(out, overwrite=True, n_jobs=1)
    assert contents(out) == before
    other.run(out, overwrite=True, n_jobs=1)
    assert fitted == ["sub-01_epo", "sub-02_epo", "sub-02_epo"]
    assert set(contents(out)) == set(before) and not (out / ".next").exists()
    for table in out.rglob("atoms.csv"):
        assert pd.read_csv(table)["time_s"].max() == pytest.approx(0.7)


def test_neither_fif_nor_a_figure_takes_the_results_with_it(tmp_path, monkeypatch):

    epochs = subject(0, n_trials=20)[0]
    mne.rename_channels(epochs.info, {"Pz": "頭頂"})
    trials = jadl.io.prepare(epochs)
    model = jadl.JADL(1, random_state=0).fit(trials)
    broken = _page.Picture("Atoms", "their waves", lambda: 1 / 0)
    monkeypatch.setattr(_page, "fit_pictures", lambda *_: [broken])
    with pytest.warns(UserWarning, match="denoised.npy"):
        jadl.report.Report(model, trials).write_folder(tmp_path)
    np.testing.assert_allclose(np.load(tmp_path / "denoised.npy"), model.denoise(trials))
    assert "could not be drawn (ZeroDivisionError" in (tmp_path / "report.html").read_text("utf-8")


def test_output_in_a_narrow_code_page(paths, tmp_path):
    path, flags = paths[0].rename(tmp_path / "ωμέγα_epo.fif"), [*map(str, QUICK), "--out", tmp_path]
    said = CliRunner(charset="cp1252").invoke(main, ["fit", str(path), *map(str, flags)])
    assert said.exit_code == 0 and "\\u03c9" in said.output and (tmp_path / "effects.csv").exists()

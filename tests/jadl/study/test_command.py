"""jadl study: its files, its refusals, and resuming."""

import os
import re
import signal
import subprocess
import sys
import time

import mne
import numpy as np
import pandas as pd
import pytest
from browser import rendered
from click.testing import CliRunner
from subjects import saved, subject

import jadl
from jadl._cli import main

ASKED = ["--component", "P3", 0.3, 0.6, "--by", "condition"]
HOSTILE = "=<img src=x onerror=document.title='run'>$\\frac$"


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def tables(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*.csv")}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    paths = saved(folder / "data", 3, delay=0.04)
    run("study", *paths, *ASKED, "--jobs", 1, "--out", folder / "out")
    return paths, folder / "out"


def test_the_tables_have_their_rows_and_columns(done):
    trials, summary = (pd.read_csv(done[1] / f"{name}.csv") for name in ("trials", "summary"))
    assert len(trials) == 180 and {"recording", "subject", "component", "condition"} <= set(trials)
    assert list(summary["recording"][::2]) == ["sub-01_epo", "sub-02_epo", "sub-03_epo"]
    assert list(summary["n_trials"]) == [30] * 6 and summary.notna().all(axis=None)
    means = trials.groupby(["recording", "condition"])["peak_time_s"].mean().to_numpy()
    assert (np.abs(summary["peak_time_s"] - means) < 2 * summary["peak_time_se_s"]).all()


@pytest.mark.parametrize("command", ["study", "fit"])
def test_the_answer_from_the_averages_comes_before_any_single_trial_is_fitted(
    done, tmp_path, monkeypatch, command
):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    asked = [command, *done[0][: None if command == "study" else 1], *ASKED, "--jobs", 1]
    averages = run(*asked, "--estimator", "averages", "--out", tmp_path / "averages")
    sentence = re.search("(?m)^P3, b against a: .*", averages)[0]
    assert "Preliminary" not in averages

    monkeypatch.setattr(jadl.BayesianJADL, "_standardise", interrupt)
    stopped = CliRunner().invoke(main, list(map(str, [*asked, "--out", tmp_path / "auto"])))
    assert stopped.exit_code and "P3, b against a" not in stopped.stdout
    assert f"Preliminary, from the averages: {sentence}" in stopped.stderr


def test_the_chains_are_diagnosed_for_the_study_and_for_each_recording(done):
    table = pd.read_csv(done[1] / "diagnostics.csv").set_index("quantity")
    assert len(table) == 6 and table["r_hat"].max() < 1.1
    assert table.at["latency_s by condition: b - a", "ess"] > 50
    assert len(pd.read_csv(done[1] / "recordings/sub-01_epo/diagnostics.csv")) >= 7


def test_a_recordings_page_has_its_own_answer_and_no_figures(done):
    page = rendered(done[1] / "recordings/sub-01_epo/report.html")
    assert re.search(r"P3, b against a: .*later", page) and "<img" not in page


def test_apply_gives_a_member_its_own_results_again(done, tmp_path):
    run("apply", done[1] / "model.npz", done[0][1], "--out", tmp_path)
    (tmp_path / "differences.csv").unlink()  # a study has one for all its recordings
    assert tables(tmp_path) == tables(done[1] / "recordings/sub-02_epo")


def test_a_killed_run_resumes_and_ends_the_same_on_two_cores(done, tmp_path):
    arguments = ["study", done[0][0].parent, *ASKED, "--jobs", 2, "--out", tmp_path]
    command = [sys.executable, "-m", "jadl", *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True) as process:
        while not (first := list(tmp_path.glob(".study/parts/sub*.npz"))):
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
    before = first[0].stat().st_mtime_ns
    assert not (tmp_path / "effects.csv").exists()
    subprocess.run(command, check=True)
    assert tables(tmp_path) == tables(done[1]) and first[0].stat().st_mtime_ns == before


def test_another_study_does_not_replace_the_results_unasked(done):
    before = tables(done[1])
    said = run("study", *done[0], *ASKED, "--seed", 1, "--jobs", 1, "--out", done[1], status=1)
    assert "--overwrite" in said and tables(done[1]) == before


def test_all_problems_are_listed_before_any_fit_and_can_be_skipped(tmp_path):
    paths = saved(tmp_path, 6, n_trials=20)
    paths[0].write_bytes(paths[0].read_bytes()[:3000])
    changed = [mne.read_epochs(path, verbose="error") for path in paths[1:4]]
    changed[0].metadata = None
    changed[1].crop(None, 0.4)
    changed[2].apply_function(lambda x: 1e6 * x)
    for epochs, path in zip(changed, paths[1:], strict=False):
        epochs.save(path, overwrite=True, verbose="error")
    arguments = ["study", *paths, *ASKED, "--jobs", 1, "--out", tmp_path / "out"]
    lines = run(*arguments, status=1).partition("Error: ")[2].splitlines()
    causes = ["truncated", "no column 'condition'", "within the trials", "another unit"]
    for line, path, cause in zip(lines[1:], paths[:4], causes, strict=True):
        assert path.name in line and cause in line
    assert not (tmp_path / "out").exists()
    assert run(*arguments, "--skip-broken").count("Warning: Left out") == 4
    assert set(pd.read_csv(tmp_path / "out/trials.csv")["subject"]) == {"sub-05", "sub-06"}


def test_a_bids_data_set_with_groups_and_text_that_stays_text(tmp_path):
    for i in range(4):
        epochs = subject(i, n_trials=20, peak=0.4 + 0.08 * (i % 2))[0]
        stem = tmp_path / f"bids/sub-{i}/eeg/sub-{i}_task-odd"
        stem.parent.mkdir(parents=True)
        raw = mne.io.RawArray(np.hstack(list(epochs.get_data())), epochs.info, verbose="error")
        raw.save(f"{stem}_eeg.fif", verbose="error")
        events = pd.DataFrame({"onset": 0.2 + np.arange(20), "duration": 0, "trial_type": "target"})
        events.to_csv(f"{stem}_events.tsv", sep="\t", index=False)
    groups = pd.DataFrame(
        {"participant_id": [f"sub-{i}" for i in range(4)], "group": [HOSTILE, "z"] * 2}
    )
    groups.to_csv(tmp_path / "bids/participants.tsv", sep="\t", index=False)
    flags = ["--event", "target", "--tmin", -0.2, "--tmax", 0.79, "--by", "group", "--jobs", 1]
    run("study", tmp_path / "bids", *flags, "--out", out := tmp_path / "out")
    effect = pd.read_csv(out / "effects.csv").iloc[0]
    assert effect["term"] == f"z - {HOSTILE}" and effect["estimate"] == pytest.approx(
        0.08, abs=0.025
    )
    assert f"'{HOSTILE}" in set(pd.read_csv(out / "summary.csv")["group"])
    page = rendered(out / "report.html")
    assert "<title>jadl: A study" in page and '<img src="x"' not in page
    assert page.count('<img src="data:image/png') == 3 and "Recordings that fit badly" in page
    assert isinstance(jadl.load(out / "model.npz"), jadl.study.StudyModel)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--component", "P3@Xy", 0.3, 0.6], "no channel 'Xy'"),
        (["--by", "age"], "no column 'age'"),
        (["--method", "paper"], "--method paper"),
        (["--participants", "nowhere.tsv"], "nowhere.tsv: there is no such file"),
    ],
)
def test_a_question_that_cannot_be_asked_is_refused(done, tmp_path, flags, cause):
    assert cause in run("study", *done[0], *flags, "--jobs", 1, "--out", tmp_path, status=1)


def test_one_file_or_the_same_twice_is_no_study(done, tmp_path):
    assert "at least two" in run("study", done[0][0], "--out", tmp_path, status=1)
    assert "given 2 times" in run("study", done[0][0], done[0][0], "--out", tmp_path, status=1)

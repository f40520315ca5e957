"""The command, its files and its report."""

import re
import signal
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
from browser import rendered
from click.testing import CliRunner
from erp import erp
from planted import planted, relative_error

import jadl
from jadl._cli import main
from jadl.io import _write

TRIALS, CLEAN, ATOMS, SHIFTS = planted(noise=0.05)
PAPER = ["--method", "paper", "--atoms", "2"]
HOSTILE = "=<img src=x onerror=document.title='run'>$\\frac$"


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def save(path, trials=TRIALS):
    np.savez(path, X=trials, sfreq=100.0, tmin=-0.2)
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module", params=[[], PAPER], ids=["bayes", "paper"])
def fitted(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    return folder, run("fit", save(folder / "a.npz"), "--out", folder / "out", *request.param)


def test_a_fit_gives_each_peaks_time_and_the_clean_trials(fitted):
    folder, said = fitted
    assert "80 trials × 1 channel × 128 samples at 100 Hz" in said
    assert "Warning" not in said
    table = pd.read_csv(folder / "out/trials.csv")
    assert list(table.columns[:4]) == ["trial", "atom", "amplitude", "latency_s"]
    peaks = table.pivot(index="trial", columns="atom", values="peak_time_s")
    np.testing.assert_allclose(peaks, (ATOMS.argmax(axis=1) + SHIFTS) / 100 - 0.2, atol=0.011)
    assert relative_error(np.load(folder / "out/denoised.npy"), CLEAN) < 0.02
    atoms = pd.read_csv(folder / "out/atoms.csv")["value"].to_numpy().reshape(2, -1)
    np.testing.assert_allclose(atoms, jadl.load(folder / "out/model.npz").components_, atol=1e-9)


def test_apply_repeats_the_fits_table(fitted):
    folder = fitted[0]
    run("apply", folder / "out/model.npz", folder / "a.npz", "--out", folder / "again")
    assert contents(folder / "again")["trials.csv"] == contents(folder / "out")["trials.csv"]


def test_apply_refuses_another_rate(fitted, tmp_path):
    np.savez(tmp_path / "b.npz", X=TRIALS, sfreq=50.0, tmin=-0.2)
    model = fitted[0] / "out/model.npz"
    assert "50 Hz" in run("apply", model, tmp_path / "b.npz", "--out", tmp_path / "o", status=1)


def test_results_survive_a_refused_and_a_failed_run(fitted, monkeypatch):
    folder = fitted[0]
    before, command = contents(folder / "out"), ["fit", folder / "a.npz", "--out", folder / "out"]
    assert "--overwrite" in run(*command, status=1)

    def full_disk(*arguments):
        raise OSError("No space left on device")

    monkeypatch.setattr(_write, "_write_denoised", full_disk)
    run(*command, "--overwrite", "--method", "paper", "--atoms", "1", status=1)
    assert contents(folder / "out") == before


def test_the_demo_finds_its_truth_within_the_intervals(tmp_path):
    assert "The jitter is real" in run("demo", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "trials.csv").query("atom == 0").dropna(subset="latency_s")
    actual = table["true_sharp_wave_latency_s"]
    actual += (table["latency_s"] - actual).median()
    assert 0.8 < actual.between(table["latency_low_s"], table["latency_high_s"]).mean() < 0.98


def test_trials_with_nan_are_named_dropped_or_kept(tmp_path):
    trials = TRIALS.copy()
    trials[[3, 11], 5] = np.nan
    command = ["fit", save(tmp_path / "a.npz", trials), "--out", tmp_path / "out", "--overwrite"]
    assert "trial(s) 3, 11" in run(*command, status=1)
    run(*command, "--drop-nan", *PAPER)
    assert set(pd.read_csv(tmp_path / "out/trials.csv")["trial"]) == set(range(80)) - {3, 11}
    run(*command, "--keep-nan")
    table = pd.read_csv(tmp_path / "out/trials.csv").drop(columns="component")
    assert table.query("trial == 3").notna().all(axis=None)


@pytest.mark.parametrize(
    ("name", "content", "flags", "cause"),
    [
        ("a.npz", None, ["--channels", "Cz"], "no channel 'Cz'. Choose from 0"),
        ("a.npz", None, ["--tmin", "5"], "within the trials"),
        ("a.npz", None, ["--max-shift", "5"], "longer than the trial"),
        ("a.npz", None, ["--method", "paper", "--alpha", "99"], "every code to zero"),
        ("a.npz", None, ["--method", "paper", "--atoms", "auto"], "needs --method bayes"),
        ("missing.mat", None, [], "no such file"),
        ("b.mat", b"", [], "empty"),
        ("b.pkl", b"x", [], "unknown kind"),
        *[(f"b.{kind}", b"foreign" * 99, [], "") for kind in ("mat", "set", "fif", "edf", "vhdr")],
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_one_line(tmp_path, name, content, flags, cause):
    save(tmp_path / "a.npz")
    if content is not None:
        (tmp_path / name).write_bytes(content)
    said = run("fit", tmp_path / name, "--out", tmp_path / "out", *flags, status=1)
    assert said.splitlines()[-1].startswith("Error: ") and cause in said.splitlines()[-1]
    assert not (tmp_path / "out").exists()


NOISE = np.random.default_rng(0).normal(size=(60, 128))


@pytest.mark.parametrize(
    ("trials", "flags", "warning"),
    [
        (TRIALS, [*PAPER, "--max-shift", "0.02"], "pile up at the edge"),
        (planted(noise=0.001)[0][:, :64], [*PAPER, "--starts", "1"], "nearly duplicate"),
        (NOISE, PAPER, "starts disagree"),
        (NOISE, [], "no repeated waveform"),
        (NOISE, ["--atoms", "1"], "It may be aligned noise"),
        (planted(noise=0.05, jitter=0)[0], [], "jitter may not be real"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_report_warns(tmp_path, trials, flags, warning):
    assert warning in run("fit", save(tmp_path / "a.npz", trials), "--out", tmp_path, *flags)
    assert warning in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_eeg_comes_back_as_epochs_and_names_stay_text(tmp_path):
    info = mne.create_info(["Cz", "Pz", "Oz", "Fz"], 100, "eeg").set_montage("biosemi64")
    mne.rename_channels(info, {"Cz": HOSTILE})
    clean = 1e-5 * np.array([2, 1, 0.5, -1])[:, None] * CLEAN[:, None]
    noisy = clean + np.random.default_rng(0).normal(0, 1e-6, clean.shape)
    metadata = pd.DataFrame({"rt": np.arange(80.0), HOSTILE: HOSTILE})
    path = tmp_path / "<b>rat-epo.fif"
    mne.EpochsArray(noisy, info, tmin=-0.2, metadata=metadata).save(path)
    run("fit", path, "--out", tmp_path, "--no-detrend")

    denoised = mne.read_epochs(tmp_path / "denoised-epo.fif")
    assert relative_error(denoised.get_data(), clean) < 0.02 and denoised.tmin == -0.2
    table = pd.read_csv(tmp_path / "trials.csv")
    assert (table["rt"] == table["trial"]).all() and (table[f"'{HOSTILE}"] == f"'{HOSTILE}").all()
    page = rendered(tmp_path / "report.html")
    assert "<h1>&lt;b&gt;rat-epo.fif</h1>" in page and "on =&lt;img src=x" in page
    sources = re.findall(r'<[a-z][^<>]*? (?:src|href)="?(.{10})', page)
    assert sources == ["data:image"] * 4


def test_help_loads_no_numerical_library():
    code = "import sys, jadl._cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_an_endless_fit(n_jobs):
    code = (
        "import signal, numpy, jadl; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "X = numpy.random.default_rng(0).normal(size=(600, 64)); "
        f"jadl.JADL(max_iter=10**9, tol=0, verbose=1, n_jobs={n_jobs}).fit(X)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True) as fit:
        try:
            next(line for line in fit.stderr if re.search(r" [1-9]\d*/1000000000", line))
            fit.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in fit.communicate(timeout=120)[1]
        finally:
            fit.kill()


def test_components_known_times_and_conditions_reach_the_tables_and_the_report(tmp_path):
    trials, _ = erp(delay=0.04)
    metadata = trials.metadata.assign(component="theirs", press=np.linspace(0.6, 0.7, 120))
    metadata["condition"] = metadata["condition"].replace("b", HOSTILE)
    info = mne.create_info(["Pz", "Cz", "Oz", "Fz"], 100, "eeg")
    epochs = mne.EpochsArray(1e-6 * trials.data, info, tmin=-0.2, metadata=metadata)
    epochs.save(path := tmp_path / "a-epo.fif")
    flags = ["--component", "P3@+Pz", 0.3, 0.6, "--locked", "press", "--by", "condition"]
    said = run("fit", path, *flags, "--out", tmp_path / "fit")
    assert (
        re.search(r"Atom 0 \(P3\): peak at 4\d\d ms, \+2\.\d+ µV on Pz", said)
        and "nats" not in said
    )
    assert "do not support press" in said and "do not support P3" not in said

    table = pd.read_csv(tmp_path / "fit/trials.csv")
    assert set(table["component"]) == {"theirs"} and list(table["jadl_component"][:2]) == [
        "P3",
        "press",
    ]
    row = pd.read_csv(tmp_path / "fit/effects.csv").iloc[0]
    assert list(row[:4]) == [0, "P3", "latency_s", f"a - {HOSTILE}"]
    assert row["low"] < -0.04 < row["high"] < 0
    page = rendered(tmp_path / "fit/report.html")
    assert (
        "P3 was defined as a positive wave at Pz" in page
        and "Stimulus-locked activity</h2>" in page
    )
    assert "<img src=x" not in page and '<img src="x' not in page

    run("apply", tmp_path / "fit/model.npz", path, "--out", tmp_path / "same")
    assert contents(tmp_path / "same")["trials.csv"] == contents(tmp_path / "fit")["trials.csv"]
    epochs.metadata = None
    epochs.save(path, overwrite=True)
    said = run("apply", tmp_path / "fit/model.npz", path, "--out", tmp_path / "bare")
    assert "estimated in 120" in said and "Warning" not in said  # encoding needs no conditions
    assert not (tmp_path / "bare/effects.csv").exists()


def test_one_blink_does_not_take_over_the_papers_method(tmp_path):
    trials = TRIALS.copy()
    trials[7] += 20 * np.hanning(128) ** 8
    assert "trial(s) 7," in run("fit", save(tmp_path / "a.npz", trials), "--out", tmp_path, *PAPER)
    assert (
        jadl.metrics.match_atoms(ATOMS, jadl.load(tmp_path / "model.npz").components_)[1].min()
        > 0.98
    )

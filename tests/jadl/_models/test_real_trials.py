"""A fit to real trials, against what it has not seen."""

import subprocess
import sys

import pandas as pd
from scipy.stats import spearmanr


def test_a_late_wave_follows_the_reaction_time_no_worse_than_by_the_papers_method(
    recordings, tmp_path
):
    fit = [sys.executable, "-m", "jadl", "fit", recordings / "eeglab_data_epochs_ica.set"]
    fit += ["--tmin", "-0.1", "--tmax", "1", "--max-shift", "0.2"]
    found = {}
    for method in "bayes", "paper":
        subprocess.run([*fit, "--method", method, "--out", tmp_path / method], check=True)
        table = pd.read_csv(tmp_path / method / "trials.csv")
        atom = table.groupby("atom")["peak_time_s"].median().between(0.25, 0.6).idxmax()
        pressed = table[(table["atom"] == atom) & (table["rt_s"] < 1)]
        found[method] = spearmanr(pressed["peak_time_s"], pressed["rt_s"], nan_policy="omit")[0]
    assert found["bayes"] >= max(found["paper"], 0.45)

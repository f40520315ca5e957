"""A fit to real trials, against what it has not seen."""

from scipy.stats import spearmanr

import jadl


def test_a_late_wave_follows_the_reaction_time(recordings):
    trials = jadl.io.read(recordings / "eeglab_data_epochs_ica.set", tmin=-0.1, tmax=1)
    model = jadl.BayesianJADL(max_shift=0.2, random_state=0).fit(trials)
    table = jadl.io.trials_table(model, trials)
    atom = table.groupby("atom")["peak_time_s"].median().between(0.25, 0.6).idxmax()
    pressed = table[(table["atom"] == atom) & (table["rt_s"] < 1)]
    assert spearmanr(pressed["peak_time_s"], pressed["rt_s"], nan_policy="omit")[0] >= 0.45

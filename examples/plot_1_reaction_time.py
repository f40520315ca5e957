"""
Does latency follow reaction time?
==================================

Compare a late wave's peak in each trial with the button press. The fit does not see the reaction
times, so a correlation is independent evidence that the latencies are real. The classic methods
get one channel, low-passed at 4 Hz.
"""

import matplotlib.pyplot as plt
from recordings import targets
from scipy import signal
from scipy.stats import spearmanr

import jadl

trials, window = targets(), (0.25, 0.6)
model = jadl.BayesianJADL(max_shift=0.2, random_state=0).fit(trials)
table = jadl.io.trials_table(model, trials)
atom = table.groupby("atom")["peak_time_s"].median().between(*window).idxmax()  # the strongest
table = table[table["atom"] == atom]

pz = trials.data[:, trials.channels.index("Pz") if "Pz" in trials.channels else 1]
pz = signal.sosfiltfilt(signal.butter(4, 4, fs=trials.sfreq, output="sos"), pz)
latencies = {
    "BayesianJADL": table["peak_time_s"].to_numpy(),
    "Peak picking": jadl.classic.peak_latency(pz, trials.times, window, polarity=1),
    "Woody": jadl.classic.woody(pz, trials.times, window, max_shift=0.2),
}
pressed = (table["rt_s"] < 1).to_numpy()
for name, latency in latencies.items():
    test = spearmanr(latency[pressed], table["rt_s"][pressed], nan_policy="omit")
    print(f"{name}: Spearman {test.statistic:.2f} in {pressed.sum()} trials, p = {test.pvalue:.1g}")

# %%
# So few trials do not rank the methods with certainty. Look at the atom too: a wave that follows
# the press may be motor or ocular, and no P3. ``locked=["rt_s"]`` gives the press its own atom.

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
jadl.plot.waveform(model, atom, tmin=trials.start, amplitude=table["amplitude"].mean(), ax=left)
right.plot(1000 * table["rt_s"][pressed], 1000 * table["peak_time_s"][pressed], ".")
right.set(xlabel="Reaction time (ms)", ylabel="Peak time (ms)")
plt.show()

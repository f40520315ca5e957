"""
Does latency follow reaction time?
==================================

Compare a late wave's peak in each trial with the button press. The fit does not see the reaction
times, so a correlation is independent evidence that the latencies are real.
"""

import matplotlib.pyplot as plt
from recordings import targets
from scipy.stats import spearmanr

import jadl

trials = targets()
model = jadl.BayesianJADL(max_shift=0.2, random_state=0).fit(trials)
table = jadl.io.trials_table(model, trials)
atom = table.groupby("atom")["peak_time_s"].median().between(0.25, 0.6).idxmax()  # the strongest
table = table[(table["atom"] == atom) & (table["rt_s"] < 1)]

test = spearmanr(table["peak_time_s"], table["rt_s"], nan_policy="omit")
print(f"Spearman {test.statistic:.2f} in {len(table)} trials, p = {test.pvalue:.1g}")

# %%
# Look at the atom too: a wave that follows the press may be motor or ocular, and no P3.
# Not every late wave follows it; :doc:`/tutorial` compares four methods on these trials.

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
jadl.plot.waveform(model, atom, tmin=trials.start, amplitude=table["amplitude"].mean(), ax=left)
right.plot(1000 * table["rt_s"], 1000 * table["peak_time_s"], ".")
right.set(xlabel="Reaction time (ms)", ylabel="Peak time (ms)")
plt.show()

"""
Does latency follow reaction time?
==================================

Ask for a late component, and compare its peak in each trial with the button press. The fit does not
see the reaction times, so a correlation is independent evidence that the latencies are real.
"""

import matplotlib.pyplot as plt
from recordings import oddball
from scipy.stats import spearmanr

import jadl

trials = oddball(9)
model = jadl.BayesianJADL(components=[("late", 0.3, 0.65)], random_state=0).fit(trials)
table = jadl.io.trials_table(model, trials).query("component == 'late'")

test = spearmanr(table["peak_time_s"], table["rt"], nan_policy="omit")
print(f"Spearman {test.statistic:.2f} in {len(table)} trials, p = {test.pvalue:.1g}")

# %%
# Look at the atom too: a wave that follows the press may be motor or ocular, and no P3.

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
jadl.plot.waveform(model, 0, tmin=trials.start, amplitude=table["amplitude"].mean(), ax=left)
right.plot(table["rt"], 1000 * table["peak_time_s"], ".")
right.set(xlabel="Reaction time (ms)", ylabel="Peak time (ms)")
plt.show()

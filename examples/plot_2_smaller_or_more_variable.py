"""
Is the response smaller, or only more variable?
===============================================

In these generated subjects, fatigue lowers a wave's amplitude, and distraction raises its jitter.
The averages shrink alike.
"""

import matplotlib.pyplot as plt
import numpy as np

import jadl
from jadl.simulate import Wave, make_trials

tired, distracted = np.arange(120) % 2, np.arange(120) // 2 % 2
metadata = {"tired": np.where(tired, "yes", "no"), "distracted": np.where(distracted, "yes", "no")}
wave = Wave(0.5, 0.05, amplitude=6 * 0.75**tired, jitter=0.03 * 2**distracted)
subjects = [
    jadl.io.prepare(
        make_trials([wave], noise=2.0, n_trials=120, random_state=seed).trials,
        sfreq=100,
        metadata=metadata,
    )
    for seed in range(10)
]

figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
for ax, (column, levels) in zip(axes, metadata.items(), strict=True):
    for level in "no", "yes":
        average = np.mean([s.data[levels == level, 0] for s in subjects], axis=(0, 1))
        ax.plot(1000 * subjects[0].times, average, label=level)
    ax.legend(title=column, frameon=False)
    ax.set(xlabel="Time (ms)", ylabel="Grand average (µV)")
plt.show()

# %%
# A study tests amplitude and jitter across subjects. Amplitude is the change of the window's mean
# that delay and jitter do not explain.

study = jadl.study.Study(subjects, components=[("P3", 0.35, 0.65)], by=list(metadata))
print(study.run(n_jobs=1))

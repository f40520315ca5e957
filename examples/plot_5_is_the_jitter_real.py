"""
Is this jitter real?
====================

Aligning trials sharpens their average even if nothing in them moves, since it lines up the noise.
Here a generated wave lies in slow noise, once with 40 ms of jitter and once with none.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

import jadl
from jadl.simulate import Wave, make_trials

noise = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(150, 100)))
figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
sets = {}
for ax, jitter in zip(axes, (0.04, 0.0), strict=True):
    made = make_trials([Wave(0.5, 0.03, amplitude=4, jitter=jitter)], noise=noise)
    shifts = jadl.classic.peak_latency(made.trials, made.times, (0.3, 0.7), polarity=1) - 0.5
    ax.plot(1000 * made.times, made.trials.mean(axis=0), label="Plain")
    ax.plot(1000 * made.times, jadl.realign(made.trials, shifts, 100).mean(axis=0), label="Aligned")
    ax.set(title=f"True jitter: {1000 * jitter:.0f} ms", xlabel="Time (ms)", ylabel="Average (µV)")
    sets[ax.get_title()] = made.trials
axes[0].legend(frameon=False)
plt.show()

# %%
# So ask whether shifts help to predict trials that the atom was not learned from.

for title, trials in sets.items():
    model = jadl.BayesianJADL(1, components=[("wave", 0.4, 0.6)], sfreq=100, random_state=0)
    test = model.fit(trials).jitter_gain(trials, atom=0)
    print(f"{title}. Gain {test.gain:.2f} ± {test.standard_error:.2f}; real: {test.is_real}")

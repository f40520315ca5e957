"""
How do I align spike trains or LFP events?
==========================================

Binned spikes are recognised as counts, and get one atom for the whole population. These 30 units
are generated: each bursts at its own time, and all share a delay in each trial.
"""

import matplotlib.pyplot as plt
import numpy as np
from recordings import discharges

import jadl

rng, times = np.random.default_rng(0), np.arange(100) / 200
delays, centres = rng.normal(0, 0.05, (45, 1, 1)), np.linspace(0.15, 0.35, 30)[:, None]
rates = 5 + 40 * np.exp(-0.5 * ((times - delays - centres) / 0.02) ** 2)
counts = rng.poisson(rates / 200)

latencies = jadl.BayesianJADL(sfreq=200, random_state=0).fit(counts).encode(counts).latencies[:, 0]
print(f"Correlation with the true delays: {np.corrcoef(latencies, delays.ravel())[0, 1]:.2f}")

figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
averages = {"Plain": counts, "Aligned": jadl.realign(counts, latencies, sfreq=200)}
for ax, (title, trials) in zip(axes, averages.items(), strict=True):
    image = ax.pcolormesh(1000 * times, range(30), 200 * trials.mean(axis=0), vmin=0, vmax=60)
    ax.set(title=title, xlabel="Time (ms)", ylabel="Unit")
figure.colorbar(image, label="Rate (Hz)")
plt.show()

# %%
# For large events in a field potential, the paper's ``JADL`` is enough, and quick. These epochs
# come aligned, so cut them again at sloppy times, as a detector might.

lfp = discharges()
offsets = rng.integers(-25, 26, len(lfp.data))
firsts = np.searchsorted(lfp.times, -0.5) + offsets
events = np.array(
    [trial[0, first : first + 200] for trial, first in zip(lfp.data, firsts, strict=True)]
)

model = jadl.JADL(1, max_shift=0.3, sfreq=lfp.sfreq, positive=True, recenter=True, random_state=0)
code = model.fit(events).encode(events)
errors = jadl.metrics.latency_errors(code.latencies[:, 0], -offsets / lfp.sfreq)
print(f"The cuts are undone to {1000 * errors.mean():.1f} ms on average.")

figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
jadl.plot.averages(model, events, code, 0, tmin=-0.5, ax=axes[0])
jadl.plot.sorted_trials(model, events, code, 0, tmin=-0.5, ax=axes[1])
plt.show()

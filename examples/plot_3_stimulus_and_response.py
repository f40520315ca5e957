"""
How do I separate stimulus- from response-locked activity?
==========================================================

``locked`` names a column of known times, which gets an atom of its own. What stays at time zero is
the model's stimulus-locked activity, and other atoms may move freely beside the two.
"""

import matplotlib.pyplot as plt
import numpy as np
from recordings import oddball

import jadl

trials = oddball()
model = jadl.BayesianJADL(locked=["rt"], random_state=0).fit(trials)
code = model.encode(trials)

# %%
# The atom is given at the median reaction time. Each grey line is a channel.

factor = 1e6 if trials.epochs is not None else 1  # EEG files are in volts
times = 1000 * trials.times
parts = {
    "stimulus": (times, model.locked_),
    "response": (
        times - np.median(trials.metadata["rt"]),
        code.amplitudes[:, 0].mean() * model.components_[0],
    ),
}
figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
for ax, (event, (axis, part)) in zip(axes, parts.items(), strict=True):
    ax.plot(axis, factor * part.T, color="0.6", linewidth=0.7)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(title=f"Locked to the {event}", xlabel=f"Time from the {event} (ms)", ylabel="µV")
plt.show()

# %%
# The two can be told apart only as far as reaction times vary. A slow wave, which hardly changes
# over their range, may end up in either.

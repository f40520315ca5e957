"""The report's plots.

With several channels, waveforms are shown at the one where the atom is strongest. Ticks
are in ms, and in µV or fT where the model knows its channels' types.
"""

from ._answer import answer
from ._atoms import scalp_map, waveform
from ._code import amplitudes, intervals, latencies
from ._fit import convergence, example_fit, variance_explained
from ._trials import averages, sorted_trials

__all__ = [
    "amplitudes",
    "answer",
    "averages",
    "convergence",
    "example_fit",
    "intervals",
    "latencies",
    "scalp_map",
    "sorted_trials",
    "variance_explained",
    "waveform",
]

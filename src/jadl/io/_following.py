"""The events that follow a trial's own, such as its response."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._util.types import Bools, Floats

LEAST_OVERLAP = 0.5
# What often comes sooner after a trial's event is a part of that trial, as in a rapid stream.
SOONEST, RARELY = 0.4, 0.05  # s, and a quantile


def _overlap(first: Counter[str], second: Counter[str]) -> float:
    return sum(min(first[k] / first.total(), second[k] / second.total()) for k in first & second)


def other_stimuli(names: Sequence[str], onsets: Floats, chosen: Bools) -> list[str]:
    """Return the kinds of event that take the place of the chosen ones, as standards do of targets.

    They come after the same kinds of event as the chosen ones, or before the same kinds.
    """
    kinds, trials = np.where(chosen, "", np.array(names, object)), onsets[chosen]
    before, after = defaultdict[str, Counter[str]](Counter), defaultdict[str, Counter[str]](Counter)
    for first, second in pairwise(kinds):
        after[first][second] += 1
        before[second][first] += 1
    found = []
    for kind in sorted(set(kinds) - {""}):
        if max(_overlap(near[kind], near[""]) for near in (before, after)) >= LEAST_OVERLAP:
            times = np.r_[onsets[kinds == kind], trials.max() + 2 * SOONEST]
            delays = times[np.searchsorted(times[:-1], trials)] - trials
            found += [kind] * bool(np.quantile(delays, RARELY) >= SOONEST)
    return found


def following(names: Sequence[str], delays: Floats, within: float) -> dict[str, Any]:
    """Return, as NAME_s, the time to the first event of each kind after time zero."""
    later = [i for i in np.argsort(delays, kind="stable") if 0 < delays[i] <= within]
    return {f"{names[i]}_s": delays[i] for i in reversed(later)}

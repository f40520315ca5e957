"""The baseline of trials that are cut from a continuous recording."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.types import Floats, Ints
from ._options import Options

BEFORE_THE_EVENT = 0.2  # s, for trials whose window has no baseline
FEWEST_SAMPLES = 4  # before time zero


def span_in_words(first: float, last: float) -> str:
    return f"The mean from {1000 * first:.4g} to {1000 * last:.4g} ms"


@dataclass(frozen=True)
class Baselines:
    """Each trial's, as samples of the recording with both ends."""

    firsts: Ints
    lasts: Ints
    needed: Ints  # the first sample without which the trial has no baseline
    sentence: str

    @classmethod
    def by_default(cls, zeros: Ints, breaks: Ints, options: Options, sfreq: float) -> "Baselines":
        """It is the window up to time zero, as in MNE, or else the time just before the event."""
        assert options.tmin is not None and options.tmax is not None
        first, last = round(options.tmin * sfreq), min(round(options.tmax * sfreq), 0)
        needed = first
        if first > -FEWEST_SAMPLES:
            length = round(min(BEFORE_THE_EVENT, options.tmax) * sfreq)
            first, needed = -max(length, FEWEST_SAMPLES), -FEWEST_SAMPLES
        starts = np.r_[0, breaks][np.searchsorted(breaks, zeros, "right")]
        sentence = f"{span_in_words(first / sfreq, last / sfreq)} was subtracted as the baseline."
        return cls(np.maximum(zeros + first, starts), zeros + last, zeros + needed, sentence)

    @classmethod
    def around(cls, anchors: Ints, options: Options, sfreq: float) -> "Baselines":
        """``anchors`` are the samples of each trial's ``baseline_event``."""
        assert options.baseline and options.baseline_event
        firsts, lasts = (anchors + round(edge * sfreq) for edge in options.baseline)
        sentence = (
            f"{span_in_words(*options.baseline)} around the last event "
            f"{' or '.join(options.baseline_event)} was subtracted as the baseline."
        )
        return cls(firsts, lasts, firsts, sentence)

    def means(self, raw: Any, trials: Ints) -> Floats:
        """Return ``(n_trials, n_channels)``."""
        spans = zip(self.firsts[trials], self.lasts[trials] + 1, strict=True)
        each = (np.ma.masked_invalid(raw.get_data("all", int(a), int(b))) for a, b in spans)
        return np.array([samples.mean(axis=1).filled(np.nan) for samples in each])

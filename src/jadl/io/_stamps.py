"""Samples with time stamps, as an even stream with breaks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.types import Floats, Ints
from ._options import InputError

BLOCK = 50  # samples over which the scatter of the stamps averages out
LOST = 2.5  # samples that must be missing for a break
NOMINAL = 0.01  # how far a clock may be from a whole or a given rate


@dataclass(frozen=True)
class Stretches:
    """The parts of a recording between its pauses."""

    firsts: Ints  # samples
    starts: Floats  # the time of each of those
    steps: Floats  # between samples
    n_samples: int

    @classmethod
    def of(cls, stamps: Floats) -> "Stretches":
        """Stamps tell when a packet arrived, not when it was sampled. A gap is a lasting jump."""
        span = min(BLOCK, len(stamps) - 1)
        if not (span > 0 and (step := float(np.median(stamps[span:] - stamps[:-span])) / span) > 0):
            raise InputError("the time stamps do not rise.")
        lag, gaps = stamps - step * np.arange(len(stamps)), []
        for i in np.flatnonzero(np.abs(np.diff(lag)) > LOST * step) + 1:
            before, after = lag[max(i - BLOCK, 0) : i], lag[i : i + BLOCK]
            if abs(after.min() - before.min()) > LOST * step + min(np.ptp(before), np.ptp(after)):
                gaps.append(i)
        lines = [
            np.polyfit(np.arange(len(piece)), piece - piece[0], 1) if len(piece) > 2 else (step, 0)
            for piece in np.split(stamps, gaps)
        ]
        (steps, offsets), firsts = np.array(lines).T, np.array([0, *gaps])
        return cls(firsts, stamps[firsts] + offsets, steps, len(stamps))

    @property
    def step(self) -> float:
        lengths = np.diff(self.firsts, append=self.n_samples)
        return float(np.average(self.steps, weights=lengths.astype(float) ** 3))

    def samples(self, times: Floats) -> Floats:
        """Return their places. What happened in a pause is put just after its break."""
        which = np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)
        places = self.firsts[which] + (times - self.starts[which]) / self.steps[which]
        return np.minimum(places, np.r_[self.firsts[1:], np.inf][which])

    def annotate(self, raw: Any, marks: Sequence[tuple[float, float, str]]) -> None:
        """Give ``mne.io.Raw`` the breaks, and these onsets, durations and names."""
        import mne

        onsets, lengths = (np.array([mark[i] for mark in marks], float) for i in (0, 1))
        first, last = self.samples(onsets), self.samples(onsets + lengths)
        # Whatever lies outside stays at the ends, where its trial is named as left out.
        times = np.r_[first.clip(0, self.n_samples - 1), self.firsts[1:]] / raw.info["sfreq"]
        durations = np.r_[last - first, 0 * self.firsts[1:]] / raw.info["sfreq"]
        names = [*(mark[2] for mark in marks), *["boundary"] * len(self.firsts[1:])]
        raw.set_annotations(mne.Annotations(times, durations, names), verbose="error")


def nominal_rate(rate: float, given: float | None) -> float:
    nominal = given or round(rate)
    return float(nominal if abs(nominal / rate - 1) < NOMINAL else rate)

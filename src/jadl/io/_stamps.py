"""Samples with time stamps, as an even stream with breaks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._util.types import Bools, Floats, Ints
from ._events import BAD, event_name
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

    def _samples(self, times: Floats) -> tuple[Floats, Bools]:
        """Return their places, and which lie in a pause. Those get the place of its end."""
        which = np.maximum(np.searchsorted(self.starts - self.steps / 2, times, "right") - 1, 0)
        places = self.firsts[which] + (times - self.starts[which]) / self.steps[which]
        ends = np.r_[self.firsts[1:], np.inf][which]
        return np.minimum(places, ends), places > ends

    def joined(self, raw: Any, events: pd.DataFrame, name: str) -> pd.DataFrame:
        """Mark the breaks in ``mne.io.Raw``, and return the events at its times, for `cut`."""
        import mne

        sfreq = raw.info["sfreq"]
        raw.set_annotations(mne.Annotations(self.firsts[1:] / sfreq, 0, "boundary"))
        events = events.dropna(subset="onset_s").sort_values("onset_s", kind="stable")
        first, paused = self._samples(onsets := events["onset_s"].to_numpy(float))
        table = events.assign(event=list(map(event_name, events["event"])), onset_s=first / sfreq)
        if "duration" in table:
            ends = onsets + table["duration"].fillna(0).to_numpy(float)
            table["duration"] = (self._samples(ends)[0] - first) / sfreq
        paused &= np.array([not BAD.match(event) for event in table["event"]], bool)
        table = table[~paused].astype({"event": object})
        notes = [f"Left out {paused.sum()} event(s) in a pause."] * bool(paused.any())
        table.attrs = {"name": name, "notes": notes}
        return table


def nominal_rate(rate: float, given: float | None) -> float:
    nominal = given or round(rate)
    return float(nominal if abs(nominal / rate - 1) < NOMINAL else rate)

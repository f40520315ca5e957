"""The channels and times of a recording, or those that the recordings of a study share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .._util.types import Floats, Ints

UNITS = dict.fromkeys(["eeg", "eog", "ecog", "seeg", "dbs", "emg", "ecg"], (1e6, "µV"))
UNITS |= {"mag": (1e15, "fT"), "grad": (1e13, "fT/cm"), "csd": (1e3, "mV/m²")}
UNITS |= dict.fromkeys(["hbo", "hbr"], (1e6, "µM"))


def resampled(values: Floats, times: Floats, wanted: Floats) -> Floats:
    """Interpolate linearly along the last axis. A sample that is kept gets no NaN from the next."""
    places = np.round(np.interp(wanted, times, np.arange(len(times))), 3)
    before, after = np.floor(places).astype(int), np.ceil(places).astype(int)
    return values[..., before] + (places - before) * (values[..., after] - values[..., before])


@dataclass(frozen=True)
class Layout:
    """In a study: the channels of any recording, and the times of all at the lowest rate."""

    channels: list[str]
    kinds: list[str]  # MNE's types, or empty
    positions: Floats  # (n_channels, 3); NaN where unknown
    shares: Floats  # of the recordings that have each channel
    sfreq: float
    start: float
    n_times: int

    @property
    def times(self) -> Floats:
        return self.start + np.arange(self.n_times) / self.sfreq

    @property
    def main_channels(self) -> list[int]:
        """Those of the commonest type that most recordings have."""
        usual = np.flatnonzero(self.shares > self.shares.max() / 2).tolist()
        kind = Counter(sorted(self.kinds[c] for c in usual)).most_common(1)[0][0]
        return [c for c in usual if self.kinds[c] == kind]

    def unit(self, channel: int) -> tuple[float, str]:
        """Return the factor to the unit in which readers think of a channel, and that unit."""
        return UNITS.get(self.kinds[channel], (1.0, ""))

    def label(self, channel: int) -> str:
        """Return a channel's name, or nothing if it is the only one and has just a number."""
        name = self.channels[channel]
        return "" if len(self.channels) == 1 and name.isdigit() else name

    def rows(self, channels: Iterable[str]) -> Ints:
        """Return the number of each channel, whatever its case, or -1."""
        numbers = {name.casefold(): c for c, name in enumerate(self.channels)}
        return np.array([numbers.get(str(name).casefold(), -1) for name in channels], int)

    def placed(self, waves: Floats, channels: Sequence[str], times: Floats) -> Floats:
        """Return a recording's waves on these channels and times; NaN where it lacks a channel."""
        placed, rows = (
            np.full((len(waves), len(self.channels), self.n_times), np.nan),
            self.rows(channels),
        )
        placed[:, rows[rows >= 0]] = resampled(waves[:, rows >= 0], times, self.times)
        return placed

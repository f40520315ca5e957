"""What the recordings of a study have in common."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._util.types import Floats, Ints


@dataclass(frozen=True)
class Layout:
    """The channels of any recording of a study, and the times of all at the lowest rate."""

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

    def rows(self, channels: Iterable[str]) -> Ints:
        """Return the number of each channel, whatever its case, or -1."""
        numbers = {name.casefold(): c for c, name in enumerate(self.channels)}
        return np.array([numbers.get(str(name).casefold(), -1) for name in channels], int)

"""What the user asks of a fit, in samples and standardised channels."""

from dataclasses import dataclass

from .._util.types import Floats
from .model.binding import Component
from .model.space import FIELDS, Signal

# The least that the sampler needs.
MIN_TRIALS, MIN_TIMES = 10, 16


@dataclass(frozen=True)
class Specification:
    components: tuple[Component, ...]
    events: tuple[Floats, ...]  # for each atom at known times, those times or NaN
    to_channels: Floats  # undoes the whitening of the channels
    n_atoms: int | None  # in all; None leaves it to the trials
    reach: int | None  # None adapts it
    rank_one: bool
    signal: Signal = FIELDS

    @property
    def n_named(self) -> int:
        return len(self.components) + len(self.events)

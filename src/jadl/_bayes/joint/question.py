"""What the user asks of the joint model, in samples and standardised channels."""

from dataclasses import dataclass

from ..._util.types import Floats


@dataclass(frozen=True)
class Component:
    window: tuple[float, float]
    site: int | None
    polarity: int | None


@dataclass(frozen=True)
class Question:
    design: Floats  # (n_trials, n_columns): a constant, then columns with a mean of 0
    components: tuple[Component, ...]
    events: tuple[Floats, ...]  # for each atom at known times, those times or NaN
    to_channels: Floats  # undoes the whitening of the channels
    n_atoms: int | None  # in all; None leaves it to the trials
    reach: int | None  # None adapts it
    rank_one: bool
    counts: bool = False  # the trials are binned spikes

    @property
    def n_named(self) -> int:
        return len(self.components) + len(self.events)

    @property
    def is_plain(self) -> bool:
        return self.n_named == 0 and self.design.shape[1] == 1


@dataclass(frozen=True)
class Seed:
    """An atom that is already known roughly."""

    waveform: Floats  # (n_channels, n_support), centred on the trial, at its mean amplitude
    latencies: Floats  # (n_trials,)
    amplitudes: Floats  # (n_trials,), relative to the waveform
    presence: float
    strong: bool  # it is plain to see in single trials

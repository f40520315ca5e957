"""What either estimator says of one term, before the amplitude is worked out."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from .._util.types import Floats
from .design.inference import TTest


class DelayBasis(Enum):
    AGREED = auto()  # the detail's, which the slow wave does not contradict
    SLOW_WAVE = auto()  # a broad wave moves alone, so its delay is a lower bound
    DISPUTED = auto()  # the two disagree, and the difference wave is not that of a delay
    WHOLE_WAVE = auto()  # the component is a difference wave, so there is no doubt what moves


class Delays(NamedTuple):
    """The two estimates of a delay that the averages give."""

    basis: DelayBasis
    detail: TTest
    slow_wave: TTest


@dataclass(frozen=True)
class Change:
    """For a step of 1 in the term. Times are in seconds."""

    delay: TTest
    variance: TTest  # that is added to the latencies
    gain: TTest  # as a share of the mean
    by_subject: Floats  # (3, n_subjects): each one's own three
    delays: Delays | None = None

    @property
    def established_delay(self) -> float:
        """The share of it that is established for the slow wave, which makes the window's mean."""
        slow_wave = self.delays.slow_wave if self.delays else self.delay
        return min(self.delay.established, slow_wave.established)


@dataclass(frozen=True)
class Changes:
    subjects: list[str]
    terms: list[Change]
    # The variance of the latencies within a condition. The averages do not show it, and take it
    # for the least that it can be. Their change of jitter is then an upper bound.
    variance: float = 0.0

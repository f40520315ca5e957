"""What a comparison leaves out, so that the report can name it."""

from enum import Enum, auto
from typing import NamedTuple


class Reason(Enum):
    # Out of all measures at a site:
    NO_CHANNEL = auto()
    FLAT_CHANNEL = auto()
    EMPTY_TRIALS = auto()
    PART_OF_REGION = auto()
    NO_SIDE = auto()
    OTHER_LEVEL = auto()
    NO_COUNTERPART = auto()
    # Out of the effects from the averages:
    NO_EVENT_TIME = auto()
    TOO_FEW_TRIALS = auto()
    GAP_IN_WINDOW = auto()
    # Out of the conventional measures of peaks:
    NO_LOCAL_PEAK = auto()


class Omission(NamedTuple):
    reason: Reason
    name: str  # of a recording or a subject
    n_trials: int | None = None  # None is all of it

"""One set of the comparison, and the rows that methods earn on it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..config.settings import Scenario, Synthetic

PAPER = "paper"
EEG_FILE = "eeglab_data.set"
T = TypeVar("T")


@dataclass(frozen=True)
class Case:
    name: str
    seed: int
    scenario: Scenario | None  # None is the paper's set
    synthetic: Synthetic
    max_shift: float
    eeg: Path | None

    @property
    def reach(self) -> int:
        return round(self.max_shift * self.synthetic.sfreq)

    def row(self, method: str, **values: Any) -> dict[str, Any]:
        return {"scenario": self.name, "seed": self.seed, "method": method, **values}


def timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Return a result and its processor time, which other jobs disturb less than the clock."""
    start = time.process_time()
    return function(*arguments), time.process_time() - start

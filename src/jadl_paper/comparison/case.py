"""One set of the comparison, and the rows that methods earn on it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from ..config.paper import Synthetic

PAPER = "paper"
T = TypeVar("T")


@dataclass(frozen=True)
class Case:
    name: str
    seed: int
    synthetic: Synthetic
    max_shift: float

    @property
    def reach(self) -> int:
        return round(self.max_shift * self.synthetic.sfreq)

    def row(self, method: str, **values: Any) -> dict[str, Any]:
        return {"scenario": self.name, "seed": self.seed, "method": method, **values}


def timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Return a result and its processor time, which other jobs disturb less than the clock."""
    start = time.process_time()
    return function(*arguments), time.process_time() - start

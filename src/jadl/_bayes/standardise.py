"""From the user's trials to those that EM works on."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .._operators.whitening import Whitener
from .._util.checks import root_mean_square
from .._util.types import Floats
from .mains import find_lines, remove_lines


@dataclass(frozen=True)
class Standardiser:
    """Whitens across channels, which spreads a gap to all; removes the mains; scales."""

    whitener: Whitener
    mains: Floats  # cycles per sample
    sfreq: float | None
    scale: float

    @classmethod
    def fitted(
        cls, trials: NDArray[Any], whitener: Whitener, sfreq: float | None
    ) -> tuple["Standardiser", Floats]:
        """Return the standardiser of these trials, and what it makes of them."""
        whitened = whitener.apply(trials)
        mains = find_lines(whitened, sfreq)
        cleaned = remove_lines(whitened, mains, sfreq)
        scale = root_mean_square(cleaned)
        return cls(whitener, mains, sfreq, scale), cleaned / scale

    def apply(self, trials: NDArray[Any]) -> Floats:
        return remove_lines(self.whitener.apply(trials), self.mains, self.sfreq) / self.scale

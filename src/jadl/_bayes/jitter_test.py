"""Whether shifts help to predict trials that the model has not seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._util.types import Floats
from .dictionary import Dictionary
from .standardise import Standardiser

MIN_TRIALS = 10
ROUNDS = 8
OUTLIERS = 0.02  # share of the trials, at each end
REAL_JITTER = 3.5  # standard errors
SMALLEST_GAIN = 0.05  # nats per trial; two fits of one model can differ by this much


@dataclass(frozen=True)
class JitterGain:
    """How much better held-out trials are predicted with shifts than without, in nats each."""

    gain: float
    standard_error: float

    @property
    def is_real(self) -> bool:
        return self.gain > max(REAL_JITTER * self.standard_error, SMALLEST_GAIN)


def _continued(dictionary: Dictionary, trials: Floats) -> Dictionary:
    state = dictionary.place_in(trials)
    state.cautious = False  # that floor moves with the atoms, and would decide the comparison
    state.refit_precisions()
    return dictionary.converged(state, ROUNDS, tol=0)[0]


def held_out_gain(
    trials: Floats, fit: Callable[[Floats], tuple[Standardiser, Dictionary]]
) -> JitterGain:
    """Fit every other trial, with and without shifts, and score the rest; then change places."""
    if len(trials) < MIN_TRIALS:
        raise ValueError(f"The test needs at least {MIN_TRIALS} trials.")
    gains = []
    for train, test in (trials[::2], trials[1::2]), (trials[1::2], trials[::2]):
        standardiser, dictionary = fit(train)
        train, test = standardiser.apply(train), standardiser.apply(test)
        # Both go on for as long, so that they differ in the shifts alone.
        free, rigid = (_continued(d, train) for d in (dictionary, dictionary.without_shifts()))
        gains.append(free.evidence(test) - rigid.evidence(test))
    # A few trials with artefacts can gain or lose more than all others together.
    both = np.concatenate(gains)
    both = both.clip(*np.quantile(both, [OUTLIERS, 1 - OUTLIERS]))
    return JitterGain(float(both.mean()), float(both.std(ddof=1) / np.sqrt(len(both))))

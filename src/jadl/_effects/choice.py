"""Which estimator is reported, and whether a component is found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._bayes.jitter_test import JitterGain
from .._bayes.sampler.support import LEAST_SUPPORT
from .._util.types import Floats
from .trials import AtomPosterior

AUTO, AVERAGES, TRIALS = ESTIMATORS = "auto", "averages", "trials"
# Below this, the atom mostly holds only a part of its wave, and would have to move too far.
# More is needed where the response around the atom moves with it.
LEAST_RELIABILITY, LEAST_IN_A_MOVING_RESPONSE = 0.4, 0.75
STANDS_OUT = 4.0  # standard errors
SHOWN_BY_AN_EFFECT = 0.01  # the p that shows a component which has no peak


@dataclass(frozen=True)
class Evidence:
    """What speaks for an atom's single trials. None of it has seen the conditions."""

    held_out: JitterGain | None  # None for an atom at known times
    support: float  # of the median recording, times the root of their number
    reliability: float  # of the median recording
    matches_its_name: bool  # in most recordings
    chains_agree: bool
    response_moves_too: bool = False

    @classmethod
    def of(cls, recordings: Sequence[AtomPosterior], chains_agree: bool) -> "Evidence":
        """The gain is the median recording's, and its t is that of all together (Stouffer's)."""
        gains = np.array(
            [(recording.held_out_gain, recording.held_out_stderr) for recording in recordings]
        )
        held_out = None
        if len(gains := gains[np.isfinite(gains).all(axis=1)]):
            gain, scores = float(np.median(gains[:, 0])), gains[:, 0] / (gains[:, 1] + 1e-300)
            t = scores.sum() / np.sqrt(len(scores))
            held_out = JitterGain(gain, abs(gain) / t if t > 0 else np.inf)
        reliability = float(
            np.median(np.nan_to_num([recording.reliability for recording in recordings]))
        )
        matches = 2 * sum(recording.matches_its_name for recording in recordings) > len(recordings)
        support = float(
            np.median([recording.support for recording in recordings]) * np.sqrt(len(recordings))
        )
        return cls(held_out, support, reliability, matches, chains_agree)

    @property
    def jitter_is_confirmed(self) -> bool:
        return self.held_out is not None and self.held_out.is_real

    @property
    def stands_out(self) -> bool:
        """The average supports the atom."""
        return self.support >= LEAST_SUPPORT

    @property
    def shows_the_atom(self) -> bool:
        """Large jitter leaves no average to support an atom; held-out trials then do."""
        return self.stands_out or self.jitter_is_confirmed

    @property
    def needed_reliability(self) -> float:
        return LEAST_IN_A_MOVING_RESPONSE if self.response_moves_too else LEAST_RELIABILITY

    @property
    def confirms_latencies(self) -> bool:
        return self.matches_its_name and self.chains_agree and self.jitter_is_confirmed

    @property
    def favours_trials(self) -> bool:
        return self.confirms_latencies and self.reliability >= self.needed_reliability


def choose_estimator(asked: str, evidence: Evidence | None) -> str:
    """``evidence`` is None unless every recording has a single-trial fit."""
    if asked != AUTO:
        return asked
    return TRIALS if evidence and evidence.favours_trials else AVERAGES


def is_found(deflections: Sequence[Floats], evidence: Evidence | None, p_values: Floats) -> bool:
    """A component is found if its atom or its average stands out, or if it differs.

    ``deflections`` are as in `CleanTrials`, and ``p_values`` those of its latency and amplitude.
    """
    has_an_atom = evidence and evidence.matches_its_name and evidence.stands_out
    if (
        has_an_atom
        or (evidence and evidence.favours_trials)
        or np.any(p_values < SHOWN_BY_AN_EFFECT)
    ):
        return True
    if not deflections:
        return False
    n_ways = min(deflection.shape[1] for deflection in deflections)
    total = sum(deflection[:, :n_ways].mean(axis=0) for deflection in deflections)
    variance = sum(
        deflection[:, :n_ways].var(axis=0, ddof=1) / len(deflection) for deflection in deflections
    )
    return bool((total / np.sqrt(variance + 1e-300)).min(axis=1).max() > STANDS_OUT)

"""A named component's differences between conditions, by the account that the data choose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from .._bayes.effects import account
from .._bayes.effects.account import Wave
from .._bayes.effects.averages import Clock, SiteTrials
from .._bayes.effects.split import Split, TermSplit
from .._bayes.sampler.support import LEAST_SUPPORT
from .._util.gaps import interpolate_gaps
from .._util.types import Floats

SHOWN_BY_A_DIFFERENCE = 0.01  # the p of an effect that shows a component which has no peak


@dataclass(frozen=True)
class Contrast:
    """Terms are those of the design, for a step of 1. Sizes are in the unit of the site."""

    site: int
    polarity: int
    is_wave: bool  # the atom changes alone; otherwise the response at the site does
    has_peak: bool  # in the mean of all trials
    effects: Floats  # (n_terms, 3, 4): the estimate, low, high and p of each of MEASURES
    rests: Floats  # (n_terms, 4): the same for the rest
    times: Floats
    waves: Floats  # (n_terms, 4, n_times): the three parts and the rest, with the data's sign
    n_artefacts: int

    @property
    def is_shown(self) -> bool:
        """The averages show the component, and the effects are theirs."""
        differs = bool(np.any(self.effects[..., 3] < SHOWN_BY_A_DIFFERENCE))
        return not self.is_wave and (self.has_peak or differs)


@dataclass(frozen=True)
class AtomAccount:
    wave: Wave
    effects: Floats  # as in a `Contrast`
    is_supported: bool
    is_plain: bool  # a typical recording shows it alone


def site_trials(values: Floats, times: Floats, terms: Floats, polarity: int) -> SiteTrials:
    """Turn the trials upright. One of zeros or NaN alone says nothing."""
    used = np.nan_to_num(values).any(axis=1)
    return SiteTrials(polarity * interpolate_gaps(values[used]), times, terms[used])


def to_measures(term: TermSplit, jitter: float) -> Floats:
    """Return the factors from a split's three estimates to MEASURES."""
    return np.array([1.0, account.jitter_per_variance(term.estimates[1], jitter), 1.0])


def contrast_of(
    site: int, polarity: int, found: Split, terms: Sequence[TermSplit | None], atom: AtomAccount
) -> Contrast:
    """``found`` is any split of all trials, and ``terms`` has one entry for each of the design."""
    clock: Clock = found.clock
    known = {p: term for p, term in enumerate(terms) if term}
    parts = {p: atom.wave.parts(np.nan_to_num(atom.effects[p, :, 0]), clock) for p in known}
    is_wave = not known or (
        atom.is_supported
        and account.wave_stands(
            list(known.values()),
            list(parts.values()),
            atom.effects[list(known), :, 3],
            atom.is_plain,
        )
    )
    effects = atom.effects.copy() if is_wave else np.full((len(terms), 3, 4), np.nan)
    rests, waves = np.full((len(terms), 4), np.nan), np.zeros((len(terms), 4, clock.span.sum()))
    for p, term in known.items():
        if not is_wave:
            half = stats.t.ppf(0.975, term.degrees) * term.errors
            bounds = term.estimates + np.outer([0, -1, 1], half)
            effects[p] = np.c_[
                (bounds * to_measures(term, atom.wave.jitter)).T, account.p_values(term)
            ]
            parts[p] = term.parts
        rests[p] = account.rest_of(term, parts[p], clock)
        waves[p] = polarity * np.vstack(
            [parts[p], term.differences.mean(axis=0) - parts[p].sum(axis=0)]
        )
    has_peak, times = found.peak > LEAST_SUPPORT, clock.times[clock.span]
    return Contrast(
        site, polarity, bool(is_wave), has_peak, effects, rests, times, waves, sum(found.artefacts)
    )

"""The record of a comparison. Times are in seconds, and amplitudes in the data's unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._util.types import Floats
from .amplitude import DifferenceParts
from .changes import Delays
from .choice import Evidence
from .conventional.effects import PlainAverages
from .correlation import Correlations
from .design.coding import Coding, Term
from .design.inference import ALPHA, TTest
from .omissions import Omission
from .site import Site
from .subtraction import Difference

LATENCY, JITTER, AMPLITUDE, GAIN = MEASURES = "latency_s", "jitter_s", "amplitude", "gain"


class Effect(NamedTuple):
    """A difference of levels, or a slope for one unit of its column, with its 95% interval."""

    estimate: float
    low: float
    high: float
    t: float
    df: float
    p: float
    n_subjects: int

    @classmethod
    def of(cls, test: TTest, term: Term | None, bounds: Floats | None = None) -> "Effect":
        """``bounds`` are the estimate and its interval, where they are on another scale."""
        given = np.array([test.estimate, *test.interval]) if bounds is None else bounds
        estimate, low, high = map(float, given / (term.coding.step if term else 1))
        return cls(estimate, low, high, test.t, test.df, test.p, test.n_subjects)

    def untested(self) -> "Effect":
        """Return it for a quantity of which zero is no hypothesis, such as a latency."""
        return self._replace(t=np.nan, p=np.nan)

    @property
    def direction(self) -> int:
        """1 or -1 if it is significant, and otherwise 0."""
        return int(np.sign(self.estimate)) if self.p < ALPHA else 0


@dataclass(frozen=True)
class TermEffects:
    """What one term does to one atom, by one estimator. A larger component is positive."""

    term: Term
    effects: Mapping[str, Effect]  # by measure
    # By measure and subject: each one's own effect, or between subjects, its own mean.
    by_subject: Mapping[str, Mapping[str, float]]
    delays: Delays | None = None  # from the averages, for a step of 1
    parts: DifferenceParts | None = None  # of a component, for a step of 1


@dataclass(frozen=True)
class AtomEffects:
    """A named component, an atom at known times, or one that was detected automatically."""

    number: int
    name: str
    estimator: str  # the one that is reported
    by_estimator: Mapping[str, Sequence[TermEffects]]
    evidence: Evidence | None  # None without a single-trial fit
    is_found: bool
    # These are of a component alone.
    site: Site | None = None
    conventional: PlainAverages | None = None  # None if no recording has a signal at the site
    omissions: Sequence[Omission] = ()
    # Without conditions: its amplitude against zero, and its latency, which has no test.
    overall: Mapping[str, Effect] = field(default_factory=dict)
    levels: Mapping[str, PlainAverages] = field(default_factory=dict)  # the two of a difference
    maps: Sequence[Floats] = ()  # for each term, or else for the mean: the window's on each channel
    correlations: Sequence[Correlations] = ()

    @property
    def has_its_atom(self) -> bool:
        """The single trials show a wave, and for a lateralised component not a bilateral one."""
        if self.evidence is None or self.site is None:
            return False
        is_other = self.site.region.opposite and not self.evidence.matches_its_name
        return self.evidence.shows_the_atom and not is_other

    @property
    def reported(self) -> Sequence[TermEffects]:
        return self.by_estimator[self.estimator]


@dataclass(frozen=True)
class Comparison:
    codings: Sequence[Coding]
    atoms: Sequence[AtomEffects]
    n_subjects: int
    asked_estimator: str
    difference: Difference | None = None

    @property
    def components(self) -> list[AtomEffects]:
        return [atom for atom in self.atoms if atom.site]

"""An atom of the group, as the prior of any recording's own."""

from dataclasses import dataclass, replace

import numpy as np

from ..._util.types import Floats
from ..model.atom import Atom, GroupPrior, make_grid
from ..model.data import Trials
from ..model.shape import Shape
from ..model.variation import TimingPrior
from ..search import starts
from ..search.growth import search_stream
from ..search.tuning import JITTERS_COVERED

# A recording may have sources that the group's patterns do not reach. They get this share.
BEYOND_THE_GROUP = 0.01
GAIN_SD = 0.5  # between recordings, as a share of the group's amplitude


def in_sources(
    trials: Trials, seen: Floats, mean: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    """Return the mean and precision, in a recording's sources, of a prior on the group's basis."""
    pattern = seen @ mean
    variance = BEYOND_THE_GROUP * len(pattern) * np.median(pattern**2) + 1e-12
    pattern_covariance = variance * np.linalg.inv(trials.pattern_precision)
    return pattern, np.linalg.inv(seen @ covariance @ seen.T + pattern_covariance)


@dataclass(frozen=True)
class SharedAtom:
    """The covariances are those of a new recording's terms around the group's."""

    shape: Shape
    patterns: Floats  # (n_terms, n_patterns), on the basis of `Sensors`
    pattern_covariances: Floats
    heights: Floats  # (n_terms, n_bumps)
    height_covariances: Floats
    timing: TimingPrior
    origin: float | None  # of an atom at known times: its event's time at latency zero

    def on_time_grid(self, factor: float, start: float) -> "SharedAtom":
        """Return the atom where a sample is ``factor`` long, and the first is at ``start``."""
        origin = None if self.origin is None else start + factor * self.origin
        shape, timing = self.shape.on_time_grid(factor, start), self.timing.stretched(factor)
        return replace(self, shape=shape, timing=timing, origin=origin)

    def waveform(self, basis: Floats, times: Floats) -> Floats:
        return basis @ self.patterns.T @ self.heights @ self.shape.basis(times).T

    def start_in(
        self, trials: Trials, seen: Floats, known: Floats | None, reach: int | None
    ) -> Atom:
        """Return the group's atom as the first state of a recording's."""
        jitter = float(np.exp(self.timing.log_jitter))
        if known is not None and self.origin is not None and np.isfinite(known).sum() > 1:
            atom = starts.at_known_times(trials, self.shape, known, self.origin)
        else:
            needed = JITTERS_COVERED * jitter + 2 * self.timing.latency_sd
            limit = reach or min(needed, trials.space.n_times / 2)
            grid = make_grid(-limit, limit, limit / 25)
            latencies = search_stream().normal(0, jitter, len(trials))
            atom = starts.new_atom(trials, self.shape, grid, self.patterns, latencies, jitter)
        terms = zip(self.patterns, self.pattern_covariances, strict=True)
        priors = [in_sources(trials, seen, *term) for term in terms]
        patterns, precisions = map(np.array, zip(*priors, strict=True))
        of_heights = np.linalg.inv(self.height_covariances)
        group = GroupPrior(patterns, precisions, self.heights, of_heights, self.timing)
        prior = replace(atom.prior, timing=self.timing, group=group)
        return replace(atom, prior=prior, patterns=patterns, heights=self.heights)

"""The first state of each kind of atom."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._util.types import Floats
from ..model.atom import Atom, Prior, make_grid, nearest, shifted_bumps
from ..model.binding import Binding, Component
from ..model.data import Trials
from ..model.shape import Shape
from ..model.space import Space
from ..model.state import Chain
from ..model.variation import TimingPrior, Variation
from ..specification import Specification
from .scan import Bump, scan, shortlist

COMPONENT_WIDTHS = (0.1, 0.15, 0.21)  # of the window
OFF_CENTRE = 15.0  # nats for a peak a quarter of the window from its middle
NARROW = 20.0  # nats for the narrowest width, with which a component would rather be a ripple
SITE_SHARE = 0.6  # of a pattern's prior variance, along the site's usual pattern
MAX_TERMS = 6


@dataclass(frozen=True)
class Guess:
    """An atom that is already known roughly."""

    waveform: Floats  # (n_channels, n_support), centred on the trial, at its mean amplitude
    latencies: Floats  # (n_trials,)
    amplitudes: Floats  # (n_trials,), relative to the waveform
    presence: float
    is_strong: bool  # it is plain to see in single trials
    is_certain: bool = False  # it has passed a test of its own

    def waves_needed(self, n_times: int) -> int:
        """Go by the middle of its spectrum, since the tail is mostly noise."""
        power = np.cumsum(np.sum(np.abs(np.fft.rfft(self.waveform)) ** 2, axis=0))
        waves = np.linspace(0, n_times, len(power))
        median, upper = np.interp([0.5, 0.75], power / power[-1], waves)
        return int(1.2 * (median + (4 if self.is_strong else 2.5) * (upper - median)))


def new_atom(
    trials: Trials, shape: Shape, grid: Floats, patterns: Floats, latencies: Floats, jitter: float
) -> Atom:
    """Return an atom with these patterns, ``(n_terms, n_sources)``, and no course yet."""
    table = shifted_bumps(shape, grid, trials.space.waves)
    variation = Variation(0.0, 0.0).at(0.0, jitter, grid)
    timing = TimingPrior.vague(max(shape.extent, 1.5 * variation.jitter))
    prior = Prior(shape, grid, table, timing, np.ones(len(patterns)), trials.pattern_precision)
    heights = np.zeros((len(patterns), len(table)))
    return Atom(prior, patterns, heights, variation, nearest(grid, latencies), np.ones(len(trials)))


def from_bump(trials: Trials, bump: Bump, reach: int | None, wanted: Component | None) -> Atom:
    shape = Shape(bump.centre, bump.width, 0.7 * bump.width, single_peak=wanted is not None)
    limit = reach or min(3.5 * bump.width, trials.space.n_times / 2)
    grid = make_grid(-limit, limit, min(bump.width / 5, limit / 10))
    norm = np.linalg.norm(bump.pattern) + 1e-12
    atom = new_atom(trials, shape, grid, bump.pattern[None] / norm, bump.latencies, bump.jitter)
    bumps = np.eye(atom.heights.shape[1])
    atom = atom.with_heights(0, norm * bumps[0 if wanted else len(bumps) // 2])
    if wanted is None:
        return atom
    # A window is drawn to hold the peak in most trials, so it gives the scale of the jitter.
    timing = TimingPrior.vague(float(np.ptp(wanted.window)) / 4)
    return atom.with_prior(replace(atom.prior, window=wanted.window, timing=timing))


def free_places(space: Space) -> Floats:
    """Return centres and widths all over the trial."""
    n_times, step = space.n_times, 1.55
    count = max(round(np.log(n_times / 14 / space.narrowest) / np.log(step)), 1) + 1
    widths = np.minimum(space.narrowest * step ** np.arange(count), n_times / 4)
    return np.array([(c, w) for w in widths for c in np.arange(1.5 * w, n_times - w, w)])


def free_bump(chain: Chain, reach: int | None) -> Atom:
    """Start at the bump, anywhere in the trial, that explains most."""
    trials, places = chain.data.trials, free_places(chain.data.space)
    places = shortlist(places, partial(scan, chain, places, trials.pattern_precision))
    found = scan(chain, places, trials.pattern_precision)
    return from_bump(trials, max(found, key=lambda bump: bump.score), reach, None)


def component_places(wanted: Component) -> Floats:
    first, last = wanted.window
    widths = (last - first) * np.array(COMPONENT_WIDTHS)
    return np.array([(c, w) for w in widths for c in np.arange(first + w / 2, last, 0.7 * w)])


def component_precision(wanted: Component, precision: Floats, to_channels: Floats) -> Floats:
    """Return the prior on a pattern, with some of its variance moved to the site."""
    if wanted.site is None:
        return precision
    covariance, usual = np.linalg.inv(precision), wanted.comparable_rows(to_channels)[wanted.site]
    at_site = np.trace(covariance) * np.outer(usual, usual) / (usual @ usual + 1e-300)
    return np.linalg.inv((1 - SITE_SHARE) * covariance + SITE_SHARE * at_site)


def component_rank(wanted: Component, bump: Bump, to_channels: Floats) -> tuple[bool, float]:
    """A peak near the window's middle is more likely meant, and so is one largest at the site."""
    (first, last), values = wanted.window, wanted.comparable_rows(to_channels) @ bump.pattern
    value = max(values, key=abs) if wanted.site is None else values[wanted.site]
    signed = wanted.polarity is None or wanted.polarity * value > 0
    cost = OFF_CENTRE * (4 * (bump.centre - first) / (last - first) - 2) ** 2
    cost += NARROW * np.isclose(bump.width, (last - first) * COMPONENT_WIDTHS[0])
    return signed, max(bump.score, 0) * (value / (np.abs(values).max() + 1e-300)) ** 4 - cost


def component(
    chains: Sequence[Chain], specification: Specification, wanted: Component
) -> tuple[Chain, Atom]:
    """Start at the best single peak in the window, in whichever of the chains has it."""
    trials = chains[0].data.trials
    to_channels, places = specification.to_channels @ trials.space.mixing, component_places(wanted)
    precision = component_precision(wanted, trials.pattern_precision, to_channels)
    found = []
    for chain in chains:
        # An atom at known times may have taken what is sought.
        untimed = chain.with_atoms([atom for atom in chain.atoms if atom.prior.known is None])
        found += [(chain, bump) for bump in scan(untimed, places, precision)]
    chain, best = max(found, key=lambda pair: component_rank(wanted, pair[1], to_channels))
    if binding := Binding.of(wanted, to_channels):
        best = replace(best, pattern=binding.start(best.pattern))
    atom = from_bump(trials, best, specification.reach, wanted)
    return chain, atom.with_prior(replace(atom.prior, pattern_precision=precision, binding=binding))


def _spread(times: Floats) -> float:
    return float(np.subtract(*np.nanquantile(times, [0.84, 0.16]))) / 2


def known_shape(space: Space, times: Floats) -> Shape:
    """Return the first shape of an atom at these times: around their median."""
    extent = min(2.5 * _spread(times), space.n_times / 5)
    return Shape(float(np.nanmedian(times)), max(extent, 2 * space.narrowest), space.narrowest)


def at_known_times(trials: Trials, shape: Shape, times: Floats, origin: float) -> Atom:
    """Start an atom without terms, whose latency is zero where its event is at ``origin``."""
    space, known, jitter = trials.space, times - origin, _spread(times)
    middle, n_times = float(np.nanmedian(known)), space.n_times
    earliest = max(min(np.nanmin(known), middle - 3 * jitter) - jitter, -origin - n_times / 4)
    latest = min(max(np.nanmax(known), middle + 3 * jitter) + jitter, 1.25 * n_times - origin)
    grid = make_grid(earliest, latest, max(space.narrowest / 3, (latest - earliest) / 300))
    atom = new_atom(trials, shape, grid, np.empty((0, len(space.unmixing))), known, jitter)
    variation = atom.variation.at(middle, jitter, grid)
    return replace(atom, prior=replace(atom.prior, known=known), variation=variation)


def from_guess(trials: Trials, guess: Guess, reach: int | None, rank_one: bool) -> Atom:
    space, sources = trials.space, trials.space.unmixing @ guess.waveform
    left, singular_values, right = np.linalg.svd(sources, full_matrices=False)
    needed = (
        int(np.searchsorted(np.cumsum(singular_values**2), 0.97 * np.sum(singular_values**2))) + 1
    )
    rank = 1 if rank_one else min(needed, MAX_TERMS)
    courses, offset = singular_values[:rank, None] * right[:rank], guess.latencies.mean()
    times = np.arange(sources.shape[1]) - (sources.shape[1] - space.n_times) / 2 + offset
    shape, jitter = Shape.around(courses, times), float(guess.latencies.std())
    shape = replace(shape, width=max(shape.width, space.signal.finest_detail * space.narrowest))
    limit = reach or min(4 * jitter + 2, space.n_times / 2)
    grid = make_grid(-limit, limit, max(limit / 80, 0.3 / (shape.carrier + 1 / shape.width)))
    atom = new_atom(trials, shape, grid, left.T[:rank], guess.latencies - offset, jitter)
    prior = replace(atom.prior, presence=guess.presence if guess.presence < 0.9 else 1.0)
    heights = np.linalg.lstsq(shape.basis(times), courses.T, rcond=1e-3)[0].T
    return replace(atom, prior=prior, heights=heights, amplitudes=guess.amplitudes)

"""The first state of each kind of atom."""

from dataclasses import replace

import numpy as np

from ..._util.types import Floats
from .binding import Binding
from .chain import Chain
from .mover import Mover, make_grid, nearest, shifted_bumps
from .question import Component, Question, Seed
from .scan import Bump, scan
from .shape import Shape
from .space import Space
from .variation import Variation

COMPONENT_WIDTHS = (0.1, 0.15, 0.21)  # of the window
OFF_CENTRE = 15.0  # nats for a peak a quarter of the window from its middle
NARROW = 20.0  # nats for the narrowest width, with which a component would rather be a ripple
SITE_SHARE = 0.6  # of a pattern's prior variance, along the site's usual pattern
WIDTH_STEP = 1.55
MAX_TERMS = 6
SEED_ENERGY = 0.97


def new_mover(
    chain: Chain,
    shape: Shape,
    grid: Floats,
    pattern: Floats,
    latencies: Floats,
    jitter: float,
    presence: float = 1.0,
) -> Mover:
    """Return an atom with these patterns, ``(n_terms, n_sources)``, and no course yet."""
    (n_trials, n_columns), table = chain.design.shape, shifted_bumps(shape, grid, chain.waves)
    jitter = float(np.clip(jitter, (grid[1] - grid[0]) / 3, np.ptp(grid) / 2.5))
    return Mover(
        shape,
        grid,
        table,
        Variation.start(n_columns, jitter, max(shape.extent, 1.5 * jitter), presence),
        pattern,
        np.zeros((len(pattern), table.shape[-1])),
        np.ones(len(pattern)),
        chain.pattern_precision,
        nearest(grid, latencies),
        np.ones(n_trials),
        np.outer([jitter / 4, 0.3], np.ones(n_columns)),
    )


def narrowest(chain: Chain) -> float:
    """Return the width of the sharpest bump that the frequencies can show."""
    return 0.85 * chain.waves.shape[1] / len(chain.waves)


def from_bump(
    chain: Chain, bump: Bump, reach: int | None, window: tuple[float, float] | None
) -> Mover:
    """Start an atom at a bump: with a window, as a component."""
    single_peak = window is not None
    shape = Shape(bump.centre, bump.width, 0.7 * bump.width, single_peak=single_peak)
    limit = min(3.5 * bump.width, chain.waves.shape[1] / 2) if reach is None else reach
    grid = make_grid(-limit, limit, min(bump.width / 5, limit / 10))
    size = np.linalg.norm(bump.pattern) + 1e-12
    mover = new_mover(chain, shape, grid, bump.pattern[None] / size, bump.latencies, bump.jitter)
    mover.heights[0, 0 if single_peak else mover.heights.shape[1] // 2] = size
    mover.window = window
    return mover


def free_places(chain: Chain) -> Floats:
    """Return centres and widths all over the trial."""
    n_times, least = chain.waves.shape[1], narrowest(chain)
    count = max(round(np.log(n_times / 14 / least) / np.log(WIDTH_STEP)), 1) + 1
    widths = np.minimum(least * WIDTH_STEP ** np.arange(count), n_times / 4)
    return np.array([(c, w) for w in widths for c in np.arange(1.5 * w, n_times - w, w)])


def free_bump(chain: Chain, reach: int | None) -> Mover:
    """Start at the bump, anywhere in the trial, that explains most."""
    found = scan(chain, free_places(chain), chain.pattern_precision)
    return from_bump(chain, max(found, key=lambda bump: bump.score), reach, None)


def component_places(wanted: Component) -> Floats:
    first, last = wanted.window
    widths = (last - first) * np.array(COMPONENT_WIDTHS)
    return np.array([(c, w) for w in widths for c in np.arange(first + w / 2, last, 0.7 * w)])


def component_precision(wanted: Component, precision: Floats, to_channels: Floats) -> Floats:
    """Return the prior on a pattern, with some of its variance moved to the site."""
    if wanted.site is None:
        return precision
    covariance, usual = np.linalg.inv(precision), to_channels[wanted.site]
    at_site = np.trace(covariance) * np.outer(usual, usual) / (usual @ usual + 1e-300)
    return np.linalg.inv((1 - SITE_SHARE) * covariance + SITE_SHARE * at_site)


def component_rank(wanted: Component, bump: Bump, to_channels: Floats) -> tuple[bool, float]:
    """A peak near the window's middle is more likely meant, and so is one largest at the site."""
    (first, last), values = wanted.window, to_channels @ bump.pattern
    value = max(values, key=abs) if wanted.site is None else values[wanted.site]
    signed = wanted.polarity is None or wanted.polarity * value > 0
    cost = OFF_CENTRE * (4 * (bump.centre - first) / (last - first) - 2) ** 2
    cost += NARROW * np.isclose(bump.width, (last - first) * COMPONENT_WIDTHS[0])
    return signed, max(bump.score, 0) * (value / (np.abs(values).max() + 1e-300)) ** 4 - cost


def component(
    chains: list[Chain], space: Space, question: Question, wanted: Component
) -> tuple[Chain, Mover]:
    """Start at the best single peak in the window, in whichever of the chains has it."""
    to_channels, places = question.to_channels @ space.mixing, component_places(wanted)
    precision = component_precision(wanted, chains[0].pattern_precision, to_channels)
    found = []
    for chain in chains:
        # An atom at known times may have taken what is sought.
        untimed = chain.fork()
        untimed.movers = [mover for mover in chain.movers if mover.known is None]
        found += [(chain, bump) for bump in scan(untimed, places, precision)]
    chain, best = max(found, key=lambda pair: component_rank(wanted, pair[1], to_channels))
    if binding := Binding.of(wanted, to_channels):
        best = replace(best, pattern=binding.start(best.pattern))
    mover = from_bump(chain, best, question.reach, wanted.window)
    mover.pattern_precision, mover.binding = precision, binding
    return chain, mover


def known_shape(chain: Chain, times: Floats) -> Shape:
    """Return the first shape of an atom at these times: around their median."""
    extent = min(2.5 * _spread(times), chain.waves.shape[1] / 5)
    return Shape(float(np.nanmedian(times)), max(extent, 2 * narrowest(chain)), narrowest(chain))


def _spread(times: Floats) -> float:
    return float(np.subtract(*np.nanquantile(times, [0.84, 0.16]))) / 2


def at_known_times(chain: Chain, shape: Shape, times: Floats, origin: float) -> Mover:
    """Start an atom whose latency is zero where its event is at ``origin``."""
    n_times, known, jitter = chain.waves.shape[1], times - origin, _spread(times)
    middle = float(np.nanmedian(known))
    earliest = max(min(np.nanmin(known), middle - 3 * jitter) - jitter, -origin - n_times / 4)
    latest = min(max(np.nanmax(known), middle + 3 * jitter) + jitter, 1.25 * n_times - origin)
    grid = make_grid(earliest, latest, max(narrowest(chain) / 3, (latest - earliest) / 300))
    mover = new_mover(chain, shape, grid, np.empty((0, chain.raw.shape[-1])), known, jitter)
    mover.known = known
    mover.variation = replace(mover.variation, latency=middle * np.eye(chain.design.shape[1])[0])
    return mover


def from_seed(chain: Chain, space: Space, seed: Seed, reach: int | None, rank_one: bool) -> Mover:
    n_times, sources = chain.waves.shape[1], space.unmixing @ seed.waveform
    left, sizes, right = np.linalg.svd(sources, full_matrices=False)
    needed = int(np.searchsorted(np.cumsum(sizes**2), SEED_ENERGY * np.sum(sizes**2))) + 1
    rank = 1 if rank_one else min(needed, MAX_TERMS)
    courses, offset = sizes[:rank, None] * right[:rank], seed.latencies.mean()
    times = np.arange(sources.shape[1]) - (sources.shape[1] - n_times) / 2 + offset
    shape, jitter = Shape.around(courses, times), float(seed.latencies.std())
    # The edges of a lasting change in rate pass for detail, which a few spikes cannot show.
    shape = replace(shape, width=max(shape.width, narrowest(chain) * (2 if chain.counts else 0.5)))
    limit = min(4 * jitter + 2, n_times / 2) if reach is None else reach
    grid = make_grid(-limit, limit, max(limit / 80, 0.3 / (shape.carrier + 1 / shape.width)))
    presence = seed.presence if seed.presence < 0.9 else 1.0
    mover = new_mover(chain, shape, grid, left.T[:rank], seed.latencies - offset, jitter, presence)
    mover.heights = np.linalg.lstsq(shape.basis(times), courses.T, rcond=1e-3)[0].T
    mover.amplitudes = seed.amplitudes
    return mover

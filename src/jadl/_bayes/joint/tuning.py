"""Burn-in, during which an atom's priors, its rank and its range of latencies adapt."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .chain import Chain
from .mover import make_grid, nearest, shifted_bumps
from .noise import whiten
from .shape import Shape
from .starts import narrowest
from .terms import best_scale

CYCLE = 12  # sweeps between refits of the noise and the shapes
JITTERS_COVERED = 4.0
MOST_LATENCIES = 160
TERM_SWEEPS = 4
TERM_COST = 2.0  # nats for each source that a further pattern must earn


def _allowed(chain: Chain, k: int, shape: Shape) -> bool:
    n_times, window = chain.waves.shape[1], chain.movers[k].window
    if window is not None:
        inside = window[0] <= shape.centre <= window[1]
        return inside and narrowest(chain) / 2 <= shape.extent <= (window[1] - window[0]) / 3
    longest = n_times / (4 if chain.movers[k].known is not None else 8)
    longest = max(longest, 1.01 * chain.movers[k].shape.extent)  # a seed may be longer
    near = -n_times / 4 <= shape.centre <= 1.25 * n_times
    return near and narrowest(chain) / 2 <= shape.width <= 1.01 * shape.extent <= longest


def reshape(chains: Sequence[Chain], k: int) -> None:
    """Move to the neighbouring prior on the course that has the highest evidence.

    Several chains share the course, and have one clock.
    """
    movers, n_times = [chain.movers[k] for chain in chains], chains[0].waves.shape[1]
    times, old = np.arange(-n_times / 2, 1.5 * n_times), movers[0].shape
    courses, options = old.basis(times) @ np.mean([m.heights for m in movers], axis=0).T, []
    for shape in [old, *(s for s in old.neighbours() if _allowed(chains[0], k, s))]:
        alike = np.linalg.lstsq(shape.basis(times), courses, 1e-3)[0].T.astype(float)
        tables, sums = [], [[np.zeros(1)] * 2] * len(alike)
        for chain, mover in zip(chains, movers, strict=True):
            tables.append(shifted_bumps(shape, mover.grid, chain.waves))
            equations = chain.equations(k, tables[-1])
            terms = [equations.of_heights(mover, r, alike) for r in range(len(alike))]
            sums = [list(map(np.add, *pair)) for pair in zip(sums, terms, strict=True)]
        evidences, scales, heights = zip(*(best_scale(*pair) for pair in sums), strict=True)
        options.append((sum(evidences), shape, tables, np.array(scales), np.array(heights)))
    _, shape, tables, best_scales, means = max(options, key=lambda option: option[0])
    for mover, table in zip(movers, tables, strict=True):
        mover.shape, mover.table, mover.scales = shape, table, best_scales
        if shape is not old:
            mover.heights = means


def regrid(chain: Chain, k: int, reach: int | None) -> None:
    """Cover the latencies' prior, unless the range is given, and resolve their posterior."""
    mover, n_times = chain.movers[k], chain.waves.shape[1]
    if mover.known is not None:
        return
    variation, old = mover.variation, mover.grid[1] - mover.grid[0]
    widest = np.exp(chain.design @ variation.log_jitter).max()
    needed = JITTERS_COVERED * widest + np.abs(chain.design @ variation.latency).max()
    limit = float(np.clip(needed, 3 * mover.shape.width, n_times / 2)) if reach is None else reach
    slopes = np.diff(mover.spectra(), axis=1)[:, len(mover.grid) // 2, None] / old
    sharpness = np.linalg.norm(slopes @ whiten(chain.whitening, mover.patterns)) + 1e-9
    step = min(1 / sharpness, mover.jitter, limit / 15)
    grid = make_grid(-limit, limit, max(step, 2 * limit / MOST_LATENCIES))
    mover.places, mover.grid = nearest(grid, mover.grid[mover.places]), grid
    mover.table = shifted_bumps(mover.shape, grid, chain.waves)
    jitter = np.clip(mover.jitter, (grid[1] - grid[0]) / 3, np.ptp(grid) / 2.1)
    mover.variation = replace(variation, log_jitter=np.r_[np.log(jitter), variation.log_jitter[1:]])


def burn_in(chain: Chain, atoms: Sequence[int], n_cycles: int, reach: int | None) -> None:
    for sweep in range(n_cycles * CYCLE):
        if sweep % CYCLE == CYCLE // 2:
            chain.refit_noise()
            for k in atoms:
                if chain.movers[k].group is None:
                    reshape([chain], k)
                regrid(chain, k, reach)
        elif sweep % CYCLE == 0:
            chain.refit_locked()
        for k in atoms:
            chain.step(k, adapt=True)


def add_terms(chain: Chain, k: int, at_most: int) -> None:
    """Give an atom further patterns while each pays for itself.

    Known times cannot be bent to fit noise, so their atom gets all: a needless one shrinks away.
    """
    mover, n_sources = chain.movers[k], chain.raw.shape[-1]
    while (term := len(mover.patterns)) < min(at_most, n_sources):
        before, equations = (
            (mover.patterns, mover.heights, mover.scales),
            chain.equations(k, mover.table),
        )
        left = equations.left(mover)
        mover.patterns = np.vstack([mover.patterns, np.linalg.svd(left)[2][0]])
        mover.heights = np.vstack([mover.heights, np.zeros(mover.heights.shape[1])])
        mover.scales = np.append(mover.scales, 1.0)
        for _ in range(TERM_SWEEPS):
            equations.draw(mover, term, True, chain.rng)
        evidence = best_scale(*equations.of_heights(mover, term, mover.heights))[0]
        if mover.known is None and evidence < TERM_COST * n_sources + 5:
            mover.patterns, mover.heights, mover.scales = before
            return

"""Burn-in, during which an atom's priors, its rank and its range of latencies adapt."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ..._util.types import Floats
from ..model.atom import Atom, Prior, make_grid, nearest, with_row
from ..model.normal import Normal
from ..model.shape import Shape
from ..model.space import Space
from ..model.state import Chain, PartialResidual
from ..sampler.steps import place_atom, sweep
from ..sampler.terms import TermResidual, draw_term, of_heights
from .background import refit_locked, refit_noise

CYCLE = 12  # sweeps between refits of the noise and the shapes
JITTERS_COVERED, MOST_LATENCIES = 4.0, 160  # by a grid
LEAST_PEAK = 3.0  # standard errors; a prior that followed a peak to zero would hold it there
TERM_COST = 2.0  # nats for each source that a further pattern must earn


def best_scale(likelihood: Normal) -> tuple[float, float, Floats]:
    """Return the highest log evidence, the prior scale that gives it, and the mean heights."""
    values, vectors = np.linalg.eigh(likelihood.precision)
    values, along = np.maximum(values, 1e-12), likelihood.information @ vectors
    variances = np.exp(np.arange(60)[:, None] / 3.2) / values[-1]  # up to 1e8 of the least error's
    shrunk = variances / (1 + variances * values)
    evidences = np.sum(along**2 * shrunk - np.log1p(variances * values), axis=1) / 2
    best = evidences.argmax()
    return evidences[best], float(np.sqrt(variances[best, 0])), vectors @ (shrunk[best] * along)


def prior_scale(shape: Shape, heights: Floats, likelihood: Normal) -> float:
    if shape.single_peak:
        return max(abs(heights[0]), LEAST_PEAK / np.sqrt(abs(likelihood.precision[0, 0]) + 1e-12))
    return best_scale(likelihood)[1]


def pattern_norm(pattern: Floats, precision: Floats) -> Floats:
    """Return it in the units of its prior."""
    return np.sqrt(np.vecdot(pattern @ precision, pattern) / len(precision) + 1e-12)


def _rescaled(atom: Atom, term: int, left: TermResidual) -> Atom:
    """Only the product counts, so the heights take over the scale, and their prior follows."""
    prior = atom.prior
    atom = atom.balanced(term, float(pattern_norm(atom.patterns[term], prior.pattern_precision)))
    scale = prior_scale(prior.shape, atom.heights[term], of_heights(atom, term, left))
    return atom.with_prior(replace(prior, scales=with_row(prior.scales, term, scale)))


def rescale(chain: Chain, k: int) -> Chain:
    atom, partial_residual = chain.atoms[k], chain.partial_residual_for(k)
    for term, left in enumerate(TermResidual.for_each(atom, partial_residual)):
        atom = _rescaled(atom, term, left)
    return Chain(chain.data, chain.state.with_atom(k, atom, partial_residual))


def _is_allowed(shape: Shape, prior: Prior, space: Space) -> bool:
    if (window := prior.window) is not None:
        inside = window[0] <= shape.centre <= window[1]
        return inside and space.narrowest / 2 <= shape.extent <= (window[1] - window[0]) / 3
    longest = space.n_times / (4 if prior.known is not None else 8)
    longest = max(longest, 1.01 * prior.shape.extent)  # a guess may be longer
    near = -space.n_times / 4 <= shape.centre <= 1.25 * space.n_times
    return near and space.narrowest / 2 <= shape.width <= 1.01 * shape.extent <= longest


def reshape(chains: Sequence[Chain], k: int) -> list[Chain]:
    """Move to the neighbouring prior on the course that has the highest evidence.

    Several chains share the course, and have one time grid.
    """
    atoms, partial_residuals = (
        [chain.atoms[k] for chain in chains],
        [chain.partial_residual_for(k) for chain in chains],
    )
    first, space = atoms[0].prior, chains[0].data.space
    times, old = np.arange(-space.n_times / 2, 1.5 * space.n_times), first.shape
    courses, options = old.basis(times) @ np.mean([atom.heights for atom in atoms], axis=0).T, []
    for shape in [old, *(s for s in old.neighbours() if _is_allowed(s, first, space))]:
        alike = np.linalg.lstsq(shape.basis(times), courses, 1e-3)[0].T.astype(float)
        priors, each = [], []
        for atom, partial_residual in zip(atoms, partial_residuals, strict=True):
            prior = atom.prior
            priors.append(
                prior
                if shape is old
                else prior.on(shape, prior.grid, partial_residual.data.space.waves)
            )
            tuned = replace(atom, prior=priors[-1], heights=alike)
            each.append(
                [
                    of_heights(tuned, *pair)
                    for pair in enumerate(TermResidual.for_each(tuned, partial_residual))
                ]
            )
        found = [best_scale(reduce(Normal.times, terms)) for terms in zip(*each, strict=True)]
        evidences, scales, heights = map(np.array, zip(*found, strict=True))
        options.append((evidences.sum(), shape, priors, scales, heights))
    _, shape, priors, scales, heights = max(options, key=lambda option: option[0])

    changed = []
    for chain, atom, partial_residual, prior in zip(
        chains, atoms, partial_residuals, priors, strict=True
    ):
        atom = replace(atom, prior=replace(prior, scales=scales))
        atom = atom if shape is old else replace(atom, heights=heights)
        if prior.binding:
            atom = atom.with_heights(
                0, prior.binding.mended(shape, atom.patterns[0], atom.heights[0])
            )
        changed.append(Chain(chain.data, chain.state.with_atom(k, atom, partial_residual)))
    return changed


def regrid(chain: Chain, k: int, reach: int | None) -> Chain:
    """Cover the latencies' prior, unless the range is given, and resolve their posterior."""
    atom, data = chain.atoms[k], chain.data
    prior, variation = atom.prior, atom.variation
    if prior.known is not None:
        return chain
    needed = JITTERS_COVERED * variation.jitter + abs(variation.latency)
    limit = reach or float(np.clip(needed, 3 * prior.shape.width, data.space.n_times / 2))
    slopes = np.diff(atom.spectra)[..., len(prior.grid) // 2] / (prior.grid[1] - prior.grid[0])
    sharpness = np.linalg.norm(np.sum(slopes[..., None] * data.whitened(atom.patterns), axis=0))
    step = min(1 / (sharpness + 1e-9), variation.jitter, limit / 15)
    finest = 2 * limit / MOST_LATENCIES  # `make_grid` rounds a step down, by up to half
    grid = make_grid(-limit, limit, max(step, np.ceil(finest) if finest > 1 else finest))
    if np.array_equal(grid, prior.grid):
        return chain
    atom = replace(
        atom,
        prior=prior.on(prior.shape, grid, data.space.waves),
        places=nearest(grid, atom.latencies),
        variation=variation.at(variation.latency, variation.jitter, grid),
    )
    return chain.with_atom(k, atom)


def place(chain: Chain, k: int, rng: np.random.Generator) -> Chain:
    """Draw an atom in each trial, and leave its terms as they are."""
    return Chain(
        chain.data, place_atom(chain.state, k, chain.atoms[k], chain.partial_residual_for(k), rng)
    )


def burn_in(
    chain: Chain, atoms: Sequence[int], n_cycles: int, reach: int | None, rng: np.random.Generator
) -> Chain:
    tuned = [k for k in atoms if chain.atoms[k].prior.group is None]
    for number in range(n_cycles * CYCLE):
        if number % CYCLE == CYCLE // 2:
            chain = refit_noise(chain)
            for k in atoms:
                chain = regrid(reshape([chain], k)[0] if k in tuned else chain, k, reach)
        elif number % CYCLE == 0:
            chain = refit_locked(chain)
        for k in tuned if number % 3 == 0 else ():
            chain = rescale(chain, k)
        chain = Chain(chain.data, sweep(chain.state, chain.data, rng, atoms))
    return chain


def left_over(atom: Atom, partial_residual: PartialResidual) -> Floats:
    """Return the information vector, ``(n_bumps, n_sources)``, of the atom's residual."""
    data, left = (
        partial_residual.data,
        PartialResidual(
            partial_residual.residual.less_atom(atom, partial_residual.data), partial_residual.data
        ),
    )
    bumps = atom.prior.table[..., atom.places] * (atom.amplitudes * data.weights)
    projections = left.residual.across(bumps) - bumps.sum(axis=2)[..., None] * left.average
    return np.tensordot(projections, data.whitening, 2)


def add_terms(chain: Chain, k: int, at_most: int, rng: np.random.Generator) -> Chain:
    """Give an atom further patterns while each pays for itself.

    Known times cannot be bent to fit noise, so their atom gets all: a needless one shrinks away.
    """
    atom, partial_residual, n_sources = (
        chain.atoms[k],
        chain.partial_residual_for(k),
        len(chain.data.space.unmixing),
    )
    while (term := len(atom.patterns)) < min(at_most, n_sources):
        larger = atom.with_term(np.linalg.svd(left_over(atom, partial_residual))[2][0])
        term_residual = TermResidual.of(larger, term, partial_residual)
        for _ in range(4):
            larger = draw_term(_rescaled(larger, term, term_residual), term, term_residual, rng)
        evidence = best_scale(of_heights(larger, term, term_residual))[0]
        if atom.prior.known is None and evidence < TERM_COST * n_sources + 5:
            break
        atom = larger
    return Chain(chain.data, chain.state.with_atom(k, atom, partial_residual))

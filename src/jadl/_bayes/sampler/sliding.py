"""Moves along the ridges of the posterior, on which steps of one block at a time would crawl."""

import math

import numpy as np

from ..._kernels.timing import Sliding, slice_sliding
from ..model.atom import Atom
from ..model.state import Rest, match
from ..model.variation import Variation


def _size_prior(atom: Atom) -> tuple[float, float, float]:
    """Return that of a factor on all heights, with the Jacobian of scaling them."""
    linear = quadratic = 0.0
    for heights, (precision, pull) in zip(atom.heights, atom.prior.of_heights, strict=True):
        linear, quadratic = (
            linear + heights.dot(pull),
            quadratic + heights.dot(precision).dot(heights),
        )
    return float(linear), float(quadratic), float(atom.heights.size)


def slide(atom: Atom, rest: Rest, rng: np.random.Generator) -> Atom:
    """Move all latencies with their prior, each at its quantile.

    The locked part is integrated out, since it would hold the mean latency and the jitter. And at
    fixed latencies, a large atom with little jitter could not become a small one with much.
    """
    if atom.prior.known is not None:
        return atom
    data, grid, n_terms = rest.data, atom.prior.grid, len(atom.patterns)
    patterns, prior = data.whitened(atom.patterns), atom.variation.latency_prior(grid)
    quantiles = prior.cumsum()[atom.places] - rng.random(len(atom.places)) * prior[atom.places]
    rows = patterns.reshape(-1, patterns.shape[-1])
    doubt = data.locked_doubt.covariance
    alike = rows.dot(rows.T).reshape(n_terms, len(doubt), n_terms, -1)
    given = Sliding(
        *match(rest.residual.along(patterns), data.weights, atom.spectra, patterns),
        atom.amplitudes,
        quantiles,
        grid,
        _size_prior(atom),
        atom.spectra.reshape(len(rows), -1).T.copy(),
        np.concatenate([data.weights] * n_terms).T.copy(),
        np.vecdot(patterns, rest.average).ravel(),
        (alike * doubt[:, None]).reshape(len(rows), -1),
    )
    timing, places = atom.variation.timing, atom.places.copy()
    work = prior, places, np.empty(len(rows))
    size = slice_sliding(timing, atom.prior.of_timing, given, rng.random((3, 24)), *work)
    variation = Variation(timing[0], timing[1], atom.variation.spread)
    return Atom(atom.prior, atom.patterns, size * atom.heights, variation, places, atom.amplitudes)


def trade_size(atom: Atom, rng: np.random.Generator) -> Atom:
    """Scale the heights up and the amplitudes down, which only the priors notice.

    Clear trials fix the product, so neither could move alone. These are Metropolis steps.
    """
    (linear, quadratic, power), variation = _size_prior(atom), atom.variation
    own, count = atom.amplitudes / variation.spread, int(np.count_nonzero(atom.amplitudes))
    pull = float(own.sum()) / variation.spread
    squares = float(own.dot(own))

    def log_density(log_size: float) -> float:
        size = math.exp(log_size)
        of_heights = size * linear - size**2 * quadratic / 2 + power * log_size
        return of_heights + pull / size - squares / size**2 / 2 - count * log_size

    log_size, step = 0.0, 2.4 * min(variation.spread, 1) / math.sqrt(count + 1)
    changes, slacks = rng.normal(0, step, 4).tolist(), rng.exponential(size=4).tolist()
    for change, slack in zip(changes, slacks, strict=True):
        log_size += change * (log_density(log_size + change) + slack > log_density(log_size))
    size = math.exp(log_size)
    heights, amplitudes = size * atom.heights, atom.amplitudes / size
    return Atom(atom.prior, atom.patterns, heights, variation, atom.places, amplitudes)

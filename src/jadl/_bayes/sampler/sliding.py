"""Moves along the ridges of the posterior, on which steps of one block at a time would crawl."""

import math

import numpy as np

from ..._kernels.timing import Sliding, slice_sliding
from ..model.atom import Atom
from ..model.state import PartialResidual, match
from ..model.variation import Variation


def _amplitude_prior(atom: Atom) -> tuple[float, float, float]:
    """Return that of a factor on all heights, with the Jacobian of scaling them."""
    linear = quadratic = 0.0
    for heights, (precision, information) in zip(atom.heights, atom.prior.of_heights, strict=True):
        linear, quadratic = (
            linear + heights.dot(information),
            quadratic + heights.dot(precision).dot(heights),
        )
    return float(linear), float(quadratic), float(atom.heights.size)


def slide(atom: Atom, partial_residual: PartialResidual, rng: np.random.Generator) -> Atom:
    """Move all latencies with their prior, each at its quantile.

    The locked part is integrated out, since it would hold the mean latency and the jitter. And at
    fixed latencies, a large atom with little jitter could not become a small one with much.
    """
    if atom.prior.known is not None:
        return atom
    data, grid, n_terms = partial_residual.data, atom.prior.grid, len(atom.patterns)
    patterns, prior = data.whitened(atom.patterns), atom.variation.latency_prior(grid)
    quantiles = prior.cumsum()[atom.places] - rng.random(len(atom.places)) * prior[atom.places]
    rows = patterns.reshape(-1, patterns.shape[-1])
    covariance = data.locked_posterior.covariance
    alike = rows.dot(rows.T).reshape(n_terms, len(covariance), n_terms, -1)
    given = Sliding(
        *match(partial_residual.residual.along(patterns), data.weights, atom.spectra, patterns),
        atom.amplitudes,
        quantiles,
        grid,
        _amplitude_prior(atom),
        atom.spectra.reshape(len(rows), -1).T.copy(),
        np.concatenate([data.weights] * n_terms).T.copy(),
        np.vecdot(patterns, partial_residual.average).ravel(),
        (alike * covariance[:, None]).reshape(len(rows), -1),
    )
    timing, places = atom.variation.timing, atom.places.copy()
    work = prior, places, np.empty(len(rows))
    amplitude_factor = slice_sliding(
        timing, atom.prior.of_timing, given, rng.random((3, 24)), *work
    )
    variation = Variation(timing[0], timing[1], atom.variation.spread)
    return Atom(
        atom.prior,
        atom.patterns,
        amplitude_factor * atom.heights,
        variation,
        places,
        atom.amplitudes,
    )


def trade_size(atom: Atom, rng: np.random.Generator) -> Atom:
    """Scale the heights up and the amplitudes down, which only the priors notice.

    Clear trials fix the product, so neither could move alone. These are Metropolis steps.
    """
    (linear, quadratic, power), variation = _amplitude_prior(atom), atom.variation
    scaled, count = atom.amplitudes / variation.spread, int(np.count_nonzero(atom.amplitudes))
    information = float(scaled.sum()) / variation.spread
    squares = float(scaled.dot(scaled))

    def log_density(log_factor: float) -> float:
        amplitude_factor = math.exp(log_factor)
        of_heights = (
            amplitude_factor * linear - amplitude_factor**2 * quadratic / 2 + power * log_factor
        )
        return (
            of_heights
            + information / amplitude_factor
            - squares / amplitude_factor**2 / 2
            - count * log_factor
        )

    log_factor, step = 0.0, 2.4 * min(variation.spread, 1) / math.sqrt(count + 1)
    changes, slacks = rng.normal(0, step, 4).tolist(), rng.exponential(size=4).tolist()
    for change, slack in zip(changes, slacks, strict=True):
        log_factor += change * (log_density(log_factor + change) + slack > log_density(log_factor))
    amplitude_factor = math.exp(log_factor)
    heights, amplitudes = amplitude_factor * atom.heights, atom.amplitudes / amplitude_factor
    return Atom(atom.prior, atom.patterns, heights, variation, atom.places, amplitudes)

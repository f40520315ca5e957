"""The sampler's loops for an atom's timing. Subscripts: j a trial, g a latency."""

import math
from typing import NamedTuple

from .._util.types import Floats, Ints
from .compile import inlined, kernel

# Share of a prior on latencies that is uniform, so that none is ruled out.
UNIFORM_SHARE = 0.002


@kernel
def fill_prior(mean: float, log_sd: float, grid: Floats, prior: Floats) -> None:
    """Write a normal distribution on an even grid.

    From the peak outwards, the ratio of neighbours falls by a constant factor, which saves the
    exponentials.
    """
    step, n_grid = grid[1] - grid[0], len(grid)
    place, sharpness = (mean - grid[0]) / step, (step * math.exp(-log_sd)) ** 2
    peak = int(min(max(place + 0.5, 0.0), n_grid - 1.0))
    total, factor = -1.0, math.exp(-sharpness)
    for side in (-1, 1):
        g, weight = peak, 1.0
        ratio = math.exp(-sharpness * max(side * (peak - place) + 0.5, 0.0))
        while 0 <= g < n_grid:
            prior[g] = weight
            total, weight, ratio, g = total + weight, weight * ratio, ratio * factor, g + side
            if weight < 1e-20:  # numbers that underflow are slow
                weight = ratio = 0.0
    for g in range(n_grid):
        prior[g] = prior[g] * ((1 - UNIFORM_SHARE) / total) + UNIFORM_SHARE / n_grid


class Latencies(NamedTuple):
    """What the trials say of an atom's latencies, each up to a factor."""

    likelihoods: Floats  # (n_trials, n_grid)
    absent: Floats  # (n_trials,): the weight of the atom's absence beside them
    grid: Floats


@inlined
def _total(given: Latencies, prior: Floats, j: int) -> float:
    total = 0.0
    for g in range(len(prior)):
        total += given.likelihoods[j, g] * prior[g]
    return total


@kernel
def _log_likelihood(timing: Floats, given: Latencies, prior: Floats) -> float:
    fill_prior(timing[0], timing[1], given.grid, prior)
    total, product = 0.0, 1.0
    for j in range(len(given.absent)):
        product *= _total(given, prior, j) + given.absent[j]
        if not 1e-100 < product < 1e100:  # one logarithm serves as many as cannot overflow
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def slice_timing(
    timing: Floats, hyperprior: Floats, given: Latencies, uniforms: Floats, prior: Floats
) -> None:
    """Draw the mean latency and the log jitter in place, by slices that only shrink (Neal, 2003).

    ``hyperprior[i]`` is the mean, sd and bounds of a normal prior; an sd of 0 holds the value.
    ``uniforms[i]`` limits the tries. ``prior`` ends as `fill_prior` would leave it.
    """
    current = _log_likelihood(timing, given, prior)
    for i in range(2):
        start, mean, sd = timing[i], hyperprior[i, 0], hyperprior[i, 1]
        if sd == 0:
            continue
        level = current - ((start - mean) / sd) ** 2 / 2 + math.log(1 - uniforms[i, 0])
        low = start - 2 * sd * uniforms[i, 1]
        high = low + 2 * sd
        for attempt in range(2, uniforms.shape[1]):
            timing[i] = value = low + uniforms[i, attempt] * (high - low)
            if hyperprior[i, 2] < value < hyperprior[i, 3]:
                found = _log_likelihood(timing, given, prior)
                if found - ((value - mean) / sd) ** 2 / 2 > level:
                    current = found
                    break
            low, high = (value, high) if value < start else (low, value)
            timing[i] = start
    fill_prior(timing[0], timing[1], given.grid, prior)


@kernel
def pick_latencies(
    given: Latencies, prior: Floats, uniforms: Floats, places: Ints, present: Floats
) -> None:
    """Draw whether each trial holds the atom, and its place on the grid."""
    for j in range(len(places)):
        total = _total(given, prior, j)
        present[j] = is_present = uniforms[0, j] * (total + given.absent[j]) < total
        left = uniforms[1, j] * (total if is_present else 1.0)
        for g in range(len(prior)):
            places[j] = g
            left -= prior[g] * (given.likelihoods[j, g] if is_present else 1.0)
            if left < 0:
                break


class Sliding(NamedTuple):
    """An atom whose trials keep their amplitudes, and their quantiles in the prior on latencies.

    With i a term and a frequency, the last four fields integrate the locked part out.
    """

    matches: Floats  # (n_trials, n_grid)
    norms: Floats
    amplitudes: Floats
    quantiles: Floats
    grid: Floats
    amplitude_prior: tuple[
        float, float, float
    ]  # the factors of s, -s² / 2 and log s in its log density
    spectra: Floats  # [g, i]
    weights: Floats  # [j, i]
    average: Floats  # [i]
    covariance: Floats  # [i, i]


@kernel
def _slid(
    timing: Floats,
    amplitude_factor: float,
    given: Sliding,
    prior: Floats,
    places: Ints,
    totals: Floats,
) -> float:
    """Move the trials' places under this timing. Return the log density of the amplitude."""
    fill_prior(timing[0], timing[1], given.grid, prior)
    for g in range(1, len(prior)):
        prior[g] += prior[g - 1]
    linear, quadratic, power = given.amplitude_prior
    for i in range(len(totals)):
        totals[i] = 0.0
    for j in range(len(places)):
        g, amplitude = places[j], given.amplitudes[j]
        while g > 0 and given.quantiles[j] < prior[g - 1]:
            g -= 1
        while g < len(prior) - 1 and given.quantiles[j] >= prior[g]:
            g += 1
        places[j] = g
        linear += amplitude * given.matches[j, g]
        quadratic += amplitude * amplitude * given.norms[j, g]
        for i in range(len(totals)):
            totals[i] += amplitude * given.weights[j, i] * given.spectra[g, i]
    for i in range(len(totals)):
        absorbed = 0.0  # by the locked part, which is integrated out
        for other in range(len(totals)):
            absorbed += given.covariance[i, other] * totals[other]
        linear -= totals[i] * given.average[i]
        quadratic -= totals[i] * absorbed
    return (
        amplitude_factor * linear
        - amplitude_factor * amplitude_factor * quadratic / 2
        + power * math.log(amplitude_factor)
    )


@kernel
def slice_sliding(
    timing: Floats,
    hyperprior: Floats,
    given: Sliding,
    uniforms: Floats,
    prior: Floats,
    places: Ints,
    totals: Floats,
) -> float:
    """Draw in place, as `slice_timing` does: the mean latency, the jitter, and the jitter again.

    The last time, the atom shrinks as its jitter grows. Return the factor on its amplitude.
    """
    amplitude_factor, current = 1.0, _slid(timing, 1.0, given, prior, places, totals)
    for move in range(3):
        i = min(move, 1)
        start, mean, sd = timing[i], hyperprior[i, 0], hyperprior[i, 1]
        if sd == 0:
            continue
        level = current - ((start - mean) / sd) ** 2 / 2 + math.log(1 - uniforms[move, 0])
        low = start - 2 * sd * uniforms[move, 1]
        high = low + 2 * sd
        for attempt in range(2, uniforms.shape[1]):
            timing[i] = value = low + uniforms[move, attempt] * (high - low)
            if hyperprior[i, 2] < value < hyperprior[i, 3]:
                tried = math.exp(start - value) if move == 2 else 1.0
                found = _slid(timing, tried, given, prior, places, totals)
                if found - ((value - mean) / sd) ** 2 / 2 > level:
                    amplitude_factor, current = tried, found
                    break
            low, high = (value, high) if value < start else (low, value)
            timing[i] = start
    _slid(timing, amplitude_factor, given, prior, places, totals)
    return amplitude_factor

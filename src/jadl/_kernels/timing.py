"""The sampler's loops for an atom's timing. Subscripts: j a trial, g a latency."""

import math
from typing import NamedTuple

from .._util.types import Floats, Ints
from .compile import inlined, kernel

# Share of a prior on latencies that is uniform, so that none is ruled out.
UNIFORM_SHARE = 0.002


@kernel
def fill_priors(timing: Floats, conditions: Floats, grid: Floats, priors: Floats) -> None:
    """Write each condition's normal distribution on an even grid.

    ``timing`` has the coefficients of the mean and of the log sd. From the peak outwards, the
    ratio of neighbours falls by a constant factor, which saves the exponentials.
    """
    step, n_grid = grid[1] - grid[0], len(grid)
    for row in range(len(conditions)):
        mean = log_sd = 0.0
        for p in range(conditions.shape[1]):
            mean += conditions[row, p] * timing[0, p]
            log_sd += conditions[row, p] * timing[1, p]
        place, sharpness = (mean - grid[0]) / step, (step * math.exp(-log_sd)) ** 2
        peak = int(min(max(place + 0.5, 0.0), n_grid - 1.0))
        total, factor = -1.0, math.exp(-sharpness)
        for side in (-1, 1):
            g, weight = peak, 1.0
            ratio = math.exp(-sharpness * max(side * (peak - place) + 0.5, 0.0))
            while 0 <= g < n_grid:
                priors[row, g] = weight
                total, weight, ratio, g = total + weight, weight * ratio, ratio * factor, g + side
                if weight < 1e-20:  # numbers that underflow are slow
                    weight = ratio = 0.0
        for g in range(n_grid):
            priors[row, g] = priors[row, g] * ((1 - UNIFORM_SHARE) / total) + UNIFORM_SHARE / n_grid


class Latencies(NamedTuple):
    """What the trials say of an atom's latencies, each up to a factor."""

    likelihoods: Floats  # (n_trials, n_grid)
    absent: Floats  # (n_trials,): the weight of the atom's absence beside them
    of_trials: Ints  # each trial's condition
    conditions: Floats  # (n_conditions, n_columns)
    grid: Floats


@inlined
def _total(given: Latencies, priors: Floats, j: int) -> float:
    total, row = 0.0, given.of_trials[j]
    for g in range(priors.shape[1]):
        total += given.likelihoods[j, g] * priors[row, g]
    return total


@kernel
def _log_likelihood(timing: Floats, given: Latencies, priors: Floats) -> float:
    fill_priors(timing, given.conditions, given.grid, priors)
    total, product = 0.0, 1.0
    for j in range(len(given.absent)):
        product *= _total(given, priors, j) + given.absent[j]
        if not 1e-100 < product < 1e100:  # one logarithm serves as many as cannot overflow
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def slice_timing(
    timing: Floats, beliefs: Floats, given: Latencies, uniforms: Floats, priors: Floats
) -> None:
    """Draw each coefficient in place, by a slice that only shrinks (Neal, 2003).

    ``beliefs[:, i]`` is the mean, sd and bounds of the normal priors, for the constant and for an
    effect; an sd of 0 holds it. ``uniforms[i, p]`` limits the tries. ``priors`` ends as
    `fill_priors` would leave it.
    """
    current = _log_likelihood(timing, given, priors)
    for i in range(2):
        for p in range(timing.shape[1]):
            kind = min(p, 1)
            start, mean, sd = timing[i, p], beliefs[0, i, kind], beliefs[1, i, kind]
            if sd == 0:
                continue
            level = current - ((start - mean) / sd) ** 2 / 2 + math.log(1 - uniforms[i, p, 0])
            low = start - 2 * sd * uniforms[i, p, 1]
            high = low + 2 * sd
            for attempt in range(2, uniforms.shape[2]):
                timing[i, p] = value = low + uniforms[i, p, attempt] * (high - low)
                if beliefs[2, i, kind] < value < beliefs[3, i, kind]:
                    found = _log_likelihood(timing, given, priors)
                    if found - ((value - mean) / sd) ** 2 / 2 > level:
                        current = found
                        break
                low, high = (value, high) if value < start else (low, value)
                timing[i, p] = start
    fill_priors(timing, given.conditions, given.grid, priors)


@kernel
def pick_latencies(
    given: Latencies, priors: Floats, uniforms: Floats, places: Ints, present: Floats
) -> None:
    """Draw whether each trial holds the atom, and its place on the grid."""
    for j in range(len(places)):
        total, row = _total(given, priors, j), given.of_trials[j]
        present[j] = is_present = uniforms[0, j] * (total + given.absent[j]) < total
        left = uniforms[1, j] * (total if is_present else 1.0)
        for g in range(priors.shape[1]):
            places[j] = g
            left -= priors[row, g] * (given.likelihoods[j, g] if is_present else 1.0)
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
    of_trials: Ints  # as in `Latencies`
    conditions: Floats
    grid: Floats
    size_prior: tuple[float, float, float]  # the factors of s, -s² / 2 and log s in its log density
    spectra: Floats  # [g, i]
    weights: Floats  # [j, i]
    average: Floats  # [i]
    doubt: Floats  # [i, i]


@kernel
def _slid(
    timing: Floats, size: float, given: Sliding, priors: Floats, places: Ints, totals: Floats
) -> float:
    """Move the trials' places under this timing. Return the log density, for the atom's size."""
    fill_priors(timing, given.conditions, given.grid, priors)
    for row in range(len(priors)):
        for g in range(1, priors.shape[1]):
            priors[row, g] += priors[row, g - 1]
    linear, quadratic, power = given.size_prior
    for i in range(len(totals)):
        totals[i] = 0.0
    for j in range(len(places)):
        row, g, amplitude = given.of_trials[j], places[j], given.amplitudes[j]
        while g > 0 and given.quantiles[j] < priors[row, g - 1]:
            g -= 1
        while g < priors.shape[1] - 1 and given.quantiles[j] >= priors[row, g]:
            g += 1
        places[j] = g
        linear += amplitude * given.matches[j, g]
        quadratic += amplitude * amplitude * given.norms[j, g]
        for i in range(len(totals)):
            totals[i] += amplitude * given.weights[j, i] * given.spectra[g, i]
    for i in range(len(totals)):
        doubted = 0.0
        for other in range(len(totals)):
            doubted += given.doubt[i, other] * totals[other]
        linear, quadratic = linear - totals[i] * given.average[i], quadratic - totals[i] * doubted
    return size * linear - size * size * quadratic / 2 + power * math.log(size)


@kernel
def slice_sliding(
    timing: Floats,
    beliefs: Floats,
    given: Sliding,
    uniforms: Floats,
    priors: Floats,
    places: Ints,
    totals: Floats,
) -> float:
    """Draw in place, as `slice_timing` does: the mean latency, the jitter, and the jitter again.

    The last time, the atom shrinks as its jitter grows. Return the factor on its size.
    """
    size, current = 1.0, _slid(timing, 1.0, given, priors, places, totals)
    for move in range(3):
        i = min(move, 1)
        start, mean, sd = timing[i, 0], beliefs[0, i, 0], beliefs[1, i, 0]
        if sd == 0:
            continue
        level = current - ((start - mean) / sd) ** 2 / 2 + math.log(1 - uniforms[move, 0])
        low = start - 2 * sd * uniforms[move, 1]
        high = low + 2 * sd
        for attempt in range(2, uniforms.shape[1]):
            timing[i, 0] = value = low + uniforms[move, attempt] * (high - low)
            if beliefs[2, i, 0] < value < beliefs[3, i, 0]:
                tried = math.exp(start - value) if move == 2 else 1.0
                found = _slid(timing, tried, given, priors, places, totals)
                if found - ((value - mean) / sd) ** 2 / 2 > level:
                    size, current = tried, found
                    break
            low, high = (value, high) if value < start else (low, value)
            timing[i, 0] = start
    _slid(timing, size, given, priors, places, totals)
    return size

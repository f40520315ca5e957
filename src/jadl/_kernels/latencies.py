"""The posterior of one atom's latency, on a grid finer than the samples, a trial at a time.

The grid is held by phase: ``[phase, i]`` lies ``phase / fineness`` samples after position i.
Only the stretch of it that is not negligible is evaluated, and only sums leave the cache.
"""

import math
from typing import Any, NamedTuple

from .._util.types import Floats
from .compile import inlined, kernel
from .lanes import any_of, largest, load, maximum, padded, root, store, total, where, zeros

# Half the length of the interpolating filter. Atoms are this much longer at each end.
MARGIN = 6
BLOCK = padded(1)
NEGLIGIBLE = 40.0  # nats below the peak


class LatencyGrid(NamedTuple):
    """What is given. All arrays are in single precision, and their rows are padded with zeros."""

    taps: Floats  # (fineness, 2 MARGIN)
    norms: Floats  # (1 or n_trials, fineness, width): ‖δ d‖²
    prior: Floats  # (fineness, width)
    mean: float  # of the amplitude's prior
    sd: float
    odds: float  # the log odds of presence


class Sums(NamedTuple):
    """What is found, on arrays of zeros. With a the amplitude, and given the atom's presence:"""

    trials: Floats  # (5, n_trials): log likelihood ratio, E[a], E[a²], E[a² ‖δ d‖²], divergence
    weights: Floats  # (n_trials, width + BLOCK): presence × E[a] at each whole position
    usage: Floats  # likewise E[a²], at the nearest one
    histogram: Floats  # (fineness, width): the posteriors' sum, weighted by presence
    # (1 or n_trials, 3, fineness, width + 2 BLOCK): the posterior × 1, a and a², from BLOCK on
    moments: Floats


@inlined
def _exp(x: Any) -> Any:
    """Return the exponential of lanes from -NEGLIGIBLE to 0, to five digits, and 0 below."""
    y, z = x * (1 / 64), x * 0.0 + 1 / 5040
    for coefficient in (1 / 720, 1 / 120, 1 / 24, 1 / 6, 0.5, 1.0, 1.0):
        z = z * y + coefficient
    z = where(x > -NEGLIGIBLE, z, 0.0)
    for _ in range(6):
        z = z * z
    return z


@kernel
def weigh(lags: Floats, precisions: Floats, grid: LatencyGrid, work: Floats, sums: Sums) -> None:
    """``lags`` is ⟨δ d, x⟩ at the whole positions; ``work`` is ``(4, fineness, width)``."""
    taps, norms, prior, mean, sd, odds = grid
    trials, weights, usage, histogram, moments = sums
    fineness, width = prior.shape
    sure, nothing = 1 / (sd * sd), zeros(lags)
    for j in range(len(lags)):
        # The amplitude's mean and variance at each latency, and the likelihood's exponent.
        row, out, peaks = j % len(norms), j % len(moments), nothing
        for i in range(0, width, BLOCK):
            highest = nothing
            for phase in range(fineness):
                match = nothing if phase else load(lags, (j, i + MARGIN))
                for t in range(2 * MARGIN if phase else 0):
                    match += taps[phase, t] * load(lags, (j, i + t + 1))
                information = precisions[j] * match + mean * sure
                variance = 1.0 / (precisions[j] * load(norms, (row, phase, i)) + sure)
                amplitude = information * variance
                exponent = where(load(prior, (phase, i)) > 0.0, information * amplitude * 0.5, 0.0)
                store(work, (0, phase, i), amplitude)
                store(work, (1, phase, i), variance)
                store(work, (2, phase, i), exponent)
                highest = maximum(highest, exponent)
            store(work, (3, 0, i), highest)
            peaks = maximum(peaks, highest)
        peak, begin, end = largest(peaks), width, 0
        for i in range(0, width, BLOCK):
            if any_of(load(work, (3, 0, i)) - peak > -NEGLIGIBLE):
                begin, end = begin if end else i, i + BLOCK

        mass = firsts = seconds = energies = exponents = nothing
        for phase in range(fineness):
            for i in range(begin, end, BLOCK):
                amplitude, variance = load(work, (0, phase, i)), load(work, (1, phase, i))
                exponent = load(work, (2, phase, i)) - peak
                weight = _exp(exponent) * load(prior, (phase, i)) * root(variance)
                first, second = weight * amplitude, weight * (variance + amplitude * amplitude)
                store(moments, (out, 0, phase, BLOCK + i), weight)
                store(moments, (out, 1, phase, BLOCK + i), first)
                store(moments, (out, 2, phase, BLOCK + i), second)
                mass, firsts, seconds = mass + weight, firsts + first, seconds + second
                energies += second * load(norms, (row, phase, i))
                exponents += weight * exponent
            for power in range(1, 3):
                store(moments, (out, power, phase, begin), nothing)
                store(moments, (out, power, phase, BLOCK + end), nothing)

        scale = 1.0 / total(mass)
        evidence = -math.log(scale * sd) - mean * mean * sure / 2
        trials[0, j], trials[3, j] = peak + evidence, scale * total(energies)
        trials[1, j], trials[2, j] = scale * total(firsts), scale * total(seconds)
        # E[log likelihood] less the log ratio; the peak, which may be huge, cancels.
        spread = (trials[2, j] - 2 * mean * trials[1, j]) * sure
        trials[4, j] = scale * total(exponents) + (spread - 1) / 2 - evidence
        against = -odds - trials[0, j]
        present = scale / (1.0 + math.exp(against if against < 30.0 else 30.0))

        for i in range(begin, end + BLOCK, BLOCK):
            first = second = nothing
            for phase in range(fineness):
                for t in range(0 if phase else MARGIN - 1, 2 * MARGIN if phase else MARGIN):
                    first += taps[phase, t] * load(moments, (out, 1, phase, BLOCK + i - t - 1))
                nearest = MARGIN + (2 * phase > fineness)
                second += load(moments, (out, 2, phase, BLOCK + i - nearest))
                if i < end:
                    counted = present * load(moments, (out, 0, phase, BLOCK + i))
                    store(histogram, (phase, i), load(histogram, (phase, i)) + counted)
            store(weights, (j, i), present * first)
            store(usage, (j, i), present * second)

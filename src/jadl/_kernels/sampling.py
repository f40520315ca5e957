"""The sampler's loops for an atom's amplitudes. Subscripts: j a trial, g a latency."""

import math

from .._util.types import Floats, Ints
from .compile import inlined, kernel


@inlined
def _exp(x: float) -> float:
    """Return the exponential, from -60 to 0, in a form that the compiler can vectorise."""
    y = max(x, -60.0) / 128
    z = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))))
    for _ in range(7):
        z *= z
    return z


@kernel
def integrate_amplitudes(
    matches: Floats, norms: Floats, expected: Floats, sd: float, only: Ints, found: Floats
) -> None:
    """Write the amplitude's mean at each trial and latency, and the likelihood ratio to absence.

    They go in ``found[0]`` and ``found[1]``; the ratio is short of a factor, whose logarithm is
    ``found[2, j, 0]``. A trial has the one latency in ``only``, unless that is negative.
    """
    sure = 1 / (sd * sd)
    for j in range(len(matches)):
        information, peak = expected[j] * sure, 0.0
        for g in range(matches.shape[1]):
            found[0, j, g] = mean = (matches[j, g] + information) / (norms[j, g] + sure)
            found[1, j, g] = mean * (matches[j, g] + information) / 2
        for g in range(matches.shape[1]):
            if only[j] >= 0 and g != only[j]:
                found[1, j, g] = -1e30
            peak = max(peak, found[1, j, g])
        for g in range(matches.shape[1]):
            found[1, j, g] = _exp(found[1, j, g] - peak) * math.sqrt(sure / (norms[j, g] + sure))
        found[2, j, 0] = peak - expected[j] * information / 2


@kernel
def weigh_spreads(misfits: Floats, errors: Floats, spreads: Floats, logs: Floats) -> None:
    """Add the log likelihood of each sd, given estimates' misfits and their squared errors."""
    for i in range(len(spreads)):
        product, total = 1.0, 0.0
        for j in range(len(misfits)):
            variance = spreads[i] ** 2 + errors[j]
            total, product = total + misfits[j] ** 2 / variance, product * variance
            if j % 16 == 15:  # one logarithm serves as many as cannot overflow
                total, product = total + math.log(product), 1.0
        logs[i] -= (total + math.log(product)) / 2

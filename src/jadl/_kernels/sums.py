"""Sums over the trials that share a latency."""

from .._util.types import Floats, Ints
from .compile import kernel


@kernel
def sum_by_latency(
    places: Ints,
    amplitudes: Floats,
    weights: Floats,
    courses: Floats,
    columns: Floats,
    signals: Floats,
    of_both: Floats,
    of_signals: Floats,
) -> None:
    """Add each trial, times its amplitude, at its place in the last two arrays.

    With f a frequency and j a trial, ``of_both[f]`` gets a row for each of ``courses[:, f, j]``
    and ``columns[:, j]``, times ``weights[f, j]``. ``of_signals`` gets the rows ``signals[j]``.
    """
    for f in range(len(weights)):
        for j in range(len(places)):
            weight, place = amplitudes[j] * weights[f, j], places[j]
            for i in range(len(courses)):
                of_both[f, i, place] += weight * courses[i, f, j]
            for i in range(len(columns)):
                of_both[f, len(courses) + i, place] += weight * columns[i, j]
    for j in range(len(places)):
        amplitude, place = amplitudes[j], places[j]
        for i in range(signals.shape[1]):
            of_signals[place, i] += amplitude * signals[j, i]

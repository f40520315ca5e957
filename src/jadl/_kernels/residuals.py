"""The sampler's passes over its trials, which are in single precision. Sums are in double.

Subscripts: r a term, f a frequency, c a source, j a trial, g a latency, b a bump.
"""

import math

from .._util.types import Floats, Ints
from .compile import kernel


@kernel
def subtract_terms(trials: Floats, patterns: Floats, courses: Floats, out: Floats) -> None:
    """``out[f, c, j] = trials[f, c, j] - Σ_r patterns[r, f, c] courses[r, f, j]``, for some r."""
    n_frequencies, n_sources, n_trials = trials.shape
    for f in range(n_frequencies):
        for c in range(n_sources):
            weight = patterns[0, f, c]
            for j in range(n_trials):
                out[f, c, j] = trials[f, c, j] - weight * courses[0, f, j]
            for r in range(1, len(patterns)):
                weight = patterns[r, f, c]
                for j in range(n_trials):
                    out[f, c, j] -= weight * courses[r, f, j]


@kernel
def sum_sources(trials: Floats, patterns: Floats, out: Floats) -> None:
    """``out[r, f, j] += Σ_c patterns[r, f, c] trials[f, c, j]``"""
    n_frequencies, n_sources, n_trials = trials.shape
    for f in range(n_frequencies):
        for r in range(len(patterns)):
            for c in range(n_sources):
                weight = patterns[r, f, c]
                for j in range(n_trials):
                    out[r, f, j] += weight * trials[f, c, j]


@kernel
def sum_trials(trials: Floats, courses: Floats, out: Floats) -> None:
    """``out[r, f, c] = Σ_j courses[r, f, j] trials[f, c, j]``"""
    n_frequencies, n_sources, n_trials = trials.shape
    for f in range(n_frequencies):
        for r in range(len(courses)):
            for c in range(n_sources):
                total = 0.0
                for j in range(n_trials):
                    total += courses[r, f, j] * trials[f, c, j]
                out[r, f, c] = total


@kernel
def place_spectra(spectra: Floats, places: Ints, amplitudes: Floats, out: Floats) -> None:
    """``out[r, f, j] = spectra[r, f, places[j]] amplitudes[j]``"""
    for r in range(len(spectra)):
        for f in range(spectra.shape[1]):
            for j in range(len(places)):
                out[r, f, j] = spectra[r, f, places[j]] * amplitudes[j]


@kernel
def sum_powers(patterns: Floats, spectra: Floats, out: Floats) -> None:
    """``out[f, g] += Σ_c (Σ_r patterns[r, f, c] spectra[r, f, g])²``"""
    for f in range(len(out)):
        for r in range(len(patterns)):
            for other in range(r + 1):
                alike = 0.0
                for c in range(patterns.shape[2]):
                    alike += patterns[r, f, c] * patterns[other, f, c]
                alike *= 1 + (other < r)
                for g in range(out.shape[1]):
                    out[f, g] += alike * spectra[r, f, g] * spectra[other, f, g]


@kernel
def sum_by_latency(
    places: Ints, amplitudes: Floats, weights: Floats, values: Floats, sums: Floats
) -> None:
    """Add each trial's a w, a² w and a w × value at its place in ``sums[:, f]``."""
    for f in range(len(weights)):
        for j in range(len(places)):
            weight, g = amplitudes[j] * weights[f, j], places[j]
            sums[0, f, g] += weight
            sums[1, f, g] += weight * amplitudes[j]
            sums[2, f, g] += weight * values[f, j]


@kernel
def sum_bumps(
    table: Floats, used: Ints, sums: Floats, powers: Floats, weighted: Floats, totals: Floats
) -> None:
    """Bring `sum_by_latency` to each bump of ``table[b, f, g]``, at the ``used`` places alone.

    ``totals[:, b, f]`` gets the first and the last sum. ``weighted[b, f]`` gets the bump times the
    root of the middle one and of ``powers[f]``, and that root takes the sum's place.
    """
    for f in range(table.shape[1]):
        for g in used:
            sums[1, f, g] = math.sqrt(sums[1, f, g] * powers[f])
        for b in range(len(table)):
            first = last = 0.0
            for i in range(len(used)):
                g = used[i]
                bump = table[b, f, g]
                first, last = first + bump * sums[0, f, g], last + bump * sums[2, f, g]
                weighted[b, f, i] = bump * sums[1, f, g]
            totals[0, b, f], totals[1, b, f] = first, last

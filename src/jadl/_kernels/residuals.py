"""The sampler's passes over its trials, which are in single precision. Sums are in double.

Subscripts: r a term, f a frequency, c a source, j a trial, g a latency, b a bump.
"""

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
def sum_bumps(
    table: Floats,
    places: Ints,
    amplitudes: Floats,
    weights: Floats,
    work: Floats,
    totals: Floats,
    grams: Floats,
) -> None:
    """Sum the bumps of ``table[b, f, g]`` as the trials hold them, with their weights.

    ``totals[f, b]`` gets the sum of each, and ``grams[f, b, b]`` that of each product.
    ``work`` has three rows as long as the grid.
    """
    n_bumps, n_frequencies, n_grid = table.shape
    for f in range(n_frequencies):
        for g in range(n_grid):
            work[0, g] = work[1, g] = 0.0
        for j in range(len(places)):
            work[0, places[j]] += amplitudes[j] * weights[f, j]
            work[1, places[j]] += amplitudes[j] * weights[f, j] * amplitudes[j]
        for b in range(n_bumps):
            total = 0.0
            for g in range(n_grid):
                total += table[b, f, g] * work[0, g]
                work[2, g] = table[b, f, g] * work[1, g]
            totals[f, b] = total
            for other in range(b + 1):
                total = 0.0
                for g in range(n_grid):
                    total += table[other, f, g] * work[2, g]
                grams[f, b, other] = grams[f, other, b] = total


@kernel
def project_on_bumps(
    table: Floats,
    places: Ints,
    amplitudes: Floats,
    weights: Floats,
    values: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """``out[b] = Σ_f Σ_j table[b, f, places[j]] amplitudes[j] weights[f, j] values[f, j]``

    ``work[f, g]`` must be zero.
    """
    for f in range(len(weights)):
        for j in range(len(places)):
            work[f, places[j]] += amplitudes[j] * weights[f, j] * values[f, j]
    for b in range(len(table)):
        total = 0.0
        for f in range(len(work)):
            for g in range(work.shape[1]):
                total += table[b, f, g] * work[f, g]
        out[b] = total

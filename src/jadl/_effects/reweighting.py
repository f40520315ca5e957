"""Trials whose plain averages are weighted ones, and leave missing samples out.

Each trial keeps its fitted value, and its residual is scaled by its weight. Any later average or
standard error then needs to know of neither weights nor gaps.
"""

import numpy as np

from .._util.types import Floats

USUAL_VARIANCES = 4.0  # times the median trial's, up to which a trial counts in full


def reweighted(values: Floats, matrix: Floats, weights: Floats | None = None) -> Floats:
    """Return ``(n_trials, n_times)`` whose least squares on the matrix are the weighted ones.

    They are NaN at a time at which a whole condition is missing.
    """
    known = np.isfinite(values)
    if weights is None and known.all():
        return values
    left, singular_values, _ = np.linalg.svd(matrix, full_matrices=False)
    basis = left[:, singular_values > 1e-8 * singular_values[0]]
    leverages, result = np.sum(basis**2, axis=1), np.full(values.shape, np.nan)
    patterns, numbers = np.unique(known.T, axis=0, return_inverse=True)
    for number, observed in enumerate(patterns):
        cell_weights, times = (
            observed * (1.0 if weights is None else weights),
            numbers.ravel() == number,
        )
        if np.linalg.matrix_rank(basis[observed], 1e-8) < basis.shape[1]:
            continue
        given, inverse = (
            np.nan_to_num(values[:, times]),
            np.linalg.inv((basis.T * cell_weights) @ basis),
        )
        fitted = basis @ (inverse @ ((basis.T * cell_weights) @ given))
        scales = cell_weights * np.vecdot(basis @ inverse, basis) / leverages
        residuals = scales[:, None] * (given - fitted)
        result[:, times] = fitted + residuals - basis @ (basis.T @ residuals)
    return result


def robust_weights(values: Floats, matrix: Floats) -> Floats:
    """Weigh down the trials that scatter far around their own condition's average.

    Around the average of all trials, a rare condition's effect would count against it. And weights
    that also acted on ordinary trials would make the standard errors of one subject too small.
    """
    residuals = values - matrix @ (np.linalg.pinv(matrix) @ reweighted(values, matrix))
    variances = np.ma.masked_invalid(residuals).var(axis=1).filled(0.0)
    usual = USUAL_VARIANCES * max(float(np.median(variances)), 1e-6 * variances.mean(), 1e-300)
    return usual / np.maximum(variances, usual)

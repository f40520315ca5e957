"""Missing samples."""

import numpy as np

from .types import Floats


def interpolate_gaps(data: Floats) -> Floats:
    """Interpolate over NaN, so that filters can run. Data without any are not copied."""
    if not (has_gap := np.isnan(data).any(axis=-1)).any():
        return data
    rows = data.reshape(-1, data.shape[-1]).copy()
    samples = np.arange(rows.shape[1])
    for i in np.flatnonzero(has_gap):
        known = ~np.isnan(rows[i])
        rows[i] = np.interp(samples, samples[known], rows[i, known]) if known.any() else 0.0
    return rows.reshape(data.shape)


def filled_around(trials: Floats, average: Floats) -> tuple[Floats, Floats]:
    """Bridge gaps around the average. Return the trials, and the share observed at each time."""
    missing = np.isnan(trials)
    whole = average + interpolate_gaps(trials - average) if missing.any() else trials
    return whole, 1 - missing.mean(axis=1)


def average_of(trials: Floats) -> Floats:
    return np.ma.masked_invalid(trials).mean(axis=0).filled(0.0)

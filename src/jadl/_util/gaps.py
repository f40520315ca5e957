"""Missing samples."""

import numpy as np

from .types import Floats


def interpolate_gaps(data: Floats) -> Floats:
    """Interpolate over NaN, so that filters can run."""
    rows = data.reshape(-1, data.shape[-1]).copy()
    samples = np.arange(rows.shape[1])
    for i in np.flatnonzero(np.isnan(rows).any(axis=1)):
        known = ~np.isnan(rows[i])
        rows[i] = np.interp(samples, samples[known], rows[i, known]) if known.any() else 0.0
    return rows.reshape(data.shape)

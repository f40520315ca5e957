"""A Gaussian filter for one row, since SciPy's is slow to start and slow when wide."""

import numpy as np
from scipy import fft

from .types import Floats

TRUNCATE = 4.0  # standard deviations
WIDE = 30.0  # samples; from here on a transform is quicker


def blur(values: Floats, width: float) -> Floats:
    """Smooth with a Gaussian of this standard deviation, reflecting at the ends."""
    n, radius = len(values), int(TRUNCATE * width + 0.5)
    if radius == 0:
        return values
    if width > WIDE or radius > n:
        return fft.idct(fft.dct(values) * np.exp(-0.5 * (np.pi * width / n * np.arange(n)) ** 2))
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)
    longer = np.concatenate([values[:radius][::-1], values, values[::-1][:radius]])
    return np.correlate(longer, weights / weights.sum())

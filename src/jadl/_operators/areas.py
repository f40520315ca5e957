"""The time that divides the area under a wave."""

import numpy as np

from .._util.types import Floats


def fractional_area_times(waves: Floats, times: Floats, step: float, fraction: float) -> Floats:
    """Return it for each wave's positive part, between samples; NaN where there is none."""
    heights = waves.clip(0)
    areas = np.cumsum(heights, axis=1)
    wanted, rows = fraction * areas[:, -1], np.arange(len(waves))
    sample = np.argmax(areas >= wanted[:, None], axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        beyond = (areas[rows, sample] - wanted) / heights[rows, sample]
    return times[sample] + (0.5 - beyond) * step

"""Cutting in two an atom that may have swallowed a neighbour."""

import numpy as np
from scipy import fft

from ...._util.types import Floats

# The best cut of one Gaussian hump explains 0.64 of its variance, and of a plateau 0.75.
TWO_HUMPS = 0.77
SMALLEST_SHARE = 0.05


def _best_cut(power: Floats) -> tuple[float, int]:
    """Return the largest share of the variance that a cut explains, and the cut (Otsu's rule)."""
    power, places = power / power.sum(), np.arange(len(power))
    centred = places - power @ places
    below = np.cumsum(power)
    balance = np.maximum(below * (1 - below), SMALLEST_SHARE)
    between = np.cumsum(power * centred) ** 2 / balance
    return float(between.max() / (power @ centred**2 + 1e-30)), int(between.argmax()) + 1


def split_waveform(waveform: Floats) -> list[tuple[Floats, Floats]]:
    """Return the parts of each cut, in time or in frequency, that separates two humps."""
    spectrum = fft.rfft(waveform)
    firsts = []
    quadrature = fft.irfft(-1j * spectrum, waveform.shape[1])  # the Hilbert transform
    share, cut = _best_cut(np.sum(waveform**2 + quadrature**2, axis=0))
    if share > TWO_HUMPS:
        firsts.append(waveform * (np.arange(waveform.shape[1]) < cut))
    share, cut = _best_cut(np.sum(np.abs(spectrum) ** 2, axis=0))
    if share > TWO_HUMPS:
        firsts.append(fft.irfft(spectrum * (np.arange(spectrum.shape[1]) < cut), waveform.shape[1]))
    return [(first, waveform - first) for first in firsts]

"""Whether chains agree: rank-normalised R-hat and effective sample size (Vehtari et al., 2021).

Traces are ``(n_quantities, n_chains, n_sweeps)``.
"""

import numpy as np
from scipy import fft, special, stats

from ..._util.types import Floats

DISAGREEING = 1.1  # R-hat


def _scores(traces: Floats) -> Floats:
    ranks = stats.rankdata(traces.reshape(len(traces), -1), axis=1)
    return special.ndtri((ranks - 3 / 8) / (ranks.shape[1] + 1 / 4)).reshape(traces.shape)


def _variances(traces: Floats) -> tuple[Floats, Floats]:
    """Return that within a chain, and that of all. A constant quantity gets 1 for both."""
    within, n_sweeps = traces.var(axis=2, ddof=1).mean(axis=1) + 1e-12, traces.shape[2]
    whole = within * (1 - 1 / n_sweeps) + traces.mean(axis=2).var(axis=1, ddof=1)
    return np.where(whole > 1e-9, within, 1), np.where(whole > 1e-9, whole, 1)


def _effective_size(traces: Floats) -> Floats:
    """Sum the correlations in pairs, while those are positive and fall (Geyer, 1992)."""
    (within, whole), (_, n_chains, n_sweeps) = _variances(traces), traces.shape
    power = np.abs(fft.rfft(traces - traces.mean(axis=2, keepdims=True), 2 * n_sweeps)) ** 2
    covariances = fft.irfft(power.mean(axis=1))[:, : n_sweeps // 2 * 2] / n_sweeps
    correlations = 1 - (within[:, None] - covariances) / whole[:, None]
    correlations[:, 0] = 1
    pairs = np.minimum.accumulate(correlations[:, ::2] + correlations[:, 1::2], axis=1)
    total = n_chains * n_sweeps
    return total / np.maximum(2 * pairs.clip(0).sum(axis=1) - 1, 1 / np.log10(total))


def diagnose(traces: Floats) -> Floats:
    """Return R-hat and the effective sample size of each quantity, ``(n_quantities, 2)``."""
    half = traces.shape[2] // 2
    halves = np.concatenate([traces[..., :half], traces[..., -half:]], axis=1)
    bulk = _scores(halves)
    tails = _scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
    ratios = [whole / within for within, whole in map(_variances, (bulk, tails))]
    return np.c_[np.sqrt(np.maximum(*ratios)), _effective_size(bulk)]

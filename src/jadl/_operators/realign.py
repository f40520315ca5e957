"""Undoing the latencies."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import shift

from .._util.checks import is_epochs
from .._util.types import Floats


def realign(
    X: Any, latencies: ArrayLike, sfreq: float | None = None, fill: float | None = None
) -> Any:
    """Move each trial so that one atom occurs at latency zero in all of them.

    Parameters
    ----------
    X : array of shape (n_trials, [n_channels,] n_times) or mne.Epochs
        The trials, at any rate and with any channels, not only those of the fit.
    latencies : array-like of shape (n_trials,)
        ``code.latencies[:, atom]``. A trial whose latency is NaN stays where it is.
    sfreq : float, optional
        The rate of ``X``; without it, latencies count samples. Epochs bring their own.
    fill : float, optional
        The value of samples from beyond the trial. By default the edge is repeated.

    Returns
    -------
    ndarray or mne.Epochs
        The realigned trials, of the type, shape and units of ``X``. Fractions of a sample are
        interpolated by cubic splines, or linearly in trials that hold NaN.

    Examples
    --------
    >>> jadl.realign([[0, 1, 0, 0], [0, 0, 1, 0]], [0, 1]).argmax(axis=1)
    array([1, 1])
    """
    if is_epochs(X):

        def moved(data: Floats) -> Floats:
            return realign(data, latencies, X.info["sfreq"], fill)

        return X.copy().load_data().apply_function(moved, picks="all", channel_wise=False)

    trials = np.asarray(X, dtype=float)
    delays = np.asarray(latencies, dtype=float) * (sfreq or 1.0)
    if trials.ndim not in (2, 3) or delays.shape != trials.shape[:1] or np.isinf(delays).any():
        raise ValueError(
            f"Give one latency per trial, as code.latencies[:, atom]; X has shape {trials.shape} "
            f"and the latencies {delays.shape}."
        )
    aligned = np.empty_like(trials)
    samples = np.arange(trials.shape[-1])
    for out, trial, delay in zip(aligned, trials, np.nan_to_num(delays).round(9), strict=True):
        order = 0 if delay % 1 == 0 else 1 if np.isnan(trial).any() else 3
        for row, channel in zip(np.atleast_2d(out), np.atleast_2d(trial), strict=True):
            shift(channel, -delay, row, order, "nearest")
        if fill is not None:
            out[..., (samples + delay < 0) | (samples + delay > samples[-1])] = fill
    return aligned

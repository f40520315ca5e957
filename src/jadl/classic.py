"""The usual ways to measure a latency, on one channel.

Single trials need a low-pass filter first, such as ``jadl.io.prepare(X, band=(0, 4))``. An
average is one trial: pass ``trials.mean(axis=0)[None]``.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._operators.areas import fractional_area_times
from ._operators.realign import realign
from ._util.types import Bools, Floats

__all__ = ["fractional_area_latency", "peak_latency", "woody"]

_MAX_ITERATIONS = 50


def _checked(
    trials: ArrayLike, times: ArrayLike, window: tuple[float, float] | None
) -> tuple[Floats, Floats, Bools]:
    data, axis = np.asarray(trials, dtype=float), np.asarray(times, dtype=float)
    if data.ndim != 2 or axis.shape != data.shape[1:]:
        raise ValueError(
            "Give one channel, of shape (n_trials, n_times), and a time for each sample; "
            f"got {data.shape} and {axis.shape}."
        )
    if not np.isfinite(data).all():
        raise ValueError("The trials hold NaN or inf. Repair or drop them.")
    first, last = (axis[0], axis[-1]) if window is None else window
    inside = (axis >= first - 1e-9) & (axis <= last + 1e-9)
    if not inside.any():
        raise ValueError(
            f"The window {first:g} to {last:g} s holds no sample of {axis[0]:g} to {axis[-1]:g} s."
        )
    return data, axis, inside


def _upright(data: Floats, polarity: int | None) -> Floats:
    if polarity not in (1, -1, None):
        raise ValueError(f"polarity must be 1, -1 or None; got {polarity!r}.")
    return data * (polarity or np.sign(max(data.mean(axis=0), key=abs)))


def peak_latency(
    trials: ArrayLike,
    times: ArrayLike,
    window: tuple[float, float] | None = None,
    *,
    polarity: int | None = None,
) -> Floats:
    """Return the time of each trial's extreme.

    Parameters
    ----------
    trials : array-like of shape (n_trials, n_times)
    times : array-like of shape (n_times,)
        In seconds.
    window : (float, float), optional
        Where to look, in seconds. By default everywhere.
    polarity : {1, -1}, optional
        A maximum or a minimum. By default as the average's extreme in the window.

    Returns
    -------
    ndarray of shape (n_trials,)
        In seconds.

    Examples
    --------
    >>> jadl.classic.peak_latency([[0, -3, -1], [0, 0, -2]], [0.1, 0.2, 0.3])
    array([0.2, 0.3])
    """
    data, axis, inside = _checked(trials, times, window)
    return axis[inside][_upright(data[:, inside], polarity).argmax(axis=1)]


def fractional_area_latency(
    trials: ArrayLike,
    times: ArrayLike,
    window: tuple[float, float] | None = None,
    *,
    polarity: int | None = None,
    fraction: float = 0.5,
) -> Floats:
    """Return the time that divides each trial's area on one side of zero.

    Parameters
    ----------
    trials : array-like of shape (n_trials, n_times)
        With their baseline at zero.
    times : array-like of shape (n_times,)
        In seconds, evenly spaced.
    window : (float, float), optional
        The span of the area, in seconds. By default the whole trial.
    polarity : {1, -1}, optional
        The side of zero that counts. By default that of the average's extreme in the window.
    fraction : float
        The share of the area before the latency.

    Returns
    -------
    ndarray of shape (n_trials,)
        In seconds, interpolated between samples; NaN where a trial has no such area.

    Examples
    --------
    >>> jadl.classic.fractional_area_latency([[-1, 2, 2, 0]], [0.1, 0.2, 0.3, 0.4])
    array([0.25])
    """
    if not 0 < fraction < 1:
        raise ValueError(f"fraction must lie between 0 and 1; got {fraction}.")
    data, axis, inside = _checked(trials, times, window)
    upright = _upright(data[:, inside], polarity)
    return fractional_area_times(upright, axis[inside], axis[1] - axis[0], fraction)


def woody(
    trials: ArrayLike,
    times: ArrayLike,
    window: tuple[float, float] | None = None,
    *,
    max_shift: float,
) -> Floats:
    """Align each trial to the average, average again, and repeat (Woody, 1967).

    Parameters
    ----------
    trials : array-like of shape (n_trials, n_times)
    times : array-like of shape (n_times,)
        In seconds, evenly spaced.
    window : (float, float), optional
        The part of the average that serves as the template, in seconds. By default all of it.
    max_shift : float
        The largest latency either way, in seconds.

    Returns
    -------
    ndarray of shape (n_trials,)
        Each trial's delay against the template, in seconds and in whole samples.

    Examples
    --------
    >>> bumps = [[0, 1, 2, 1, 0, 0], [0, 1, 2, 1, 0, 0], [0, 0, 1, 2, 1, 0]]
    >>> jadl.classic.woody(bumps, np.arange(6) / 10, max_shift=0.2)
    array([0. , 0. , 0.1])
    """
    from scipy import signal  # every command imports this module, and none needs that

    data, axis, inside = _checked(trials, times, window)
    step, n_times = axis[1] - axis[0], len(axis)
    if not 0 <= (reach := round(max_shift / step)) < n_times:
        raise ValueError(f"max_shift must lie between 0 and the trial's length; got {max_shift}.")
    shifts = np.zeros(len(data))
    for _ in range(_MAX_ITERATIONS):
        template = inside * realign(data, shifts, fill=0.0).mean(axis=0)
        lags = signal.fftconvolve(data, template[None, ::-1], axes=1)
        best = lags[:, n_times - 1 - reach : n_times + reach].argmax(axis=1) - float(reach)
        if np.array_equal(best, shifts):
            break
        shifts = best
    return shifts * step

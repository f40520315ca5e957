"""The trials, in the light of an atom."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._models import summary
from .._models.base import Model
from .._models.code import Code
from .._operators.realign import realign
from ._axes import (
    ORANGE,
    axes_or_new,
    label_signal,
    label_times,
    label_waveform,
    times_of,
)


def sorted_trials(
    model: Model, X: Any, code: Code, atom: int, *, tmin: float = 0.0, ax: Axes | None = None
) -> Axes:
    """Draw the trials as an image, sorted by an atom's latency, with a line at its peak.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    X : array, mne.Epochs or Recording
        Trials like those that were fitted.
    code : Code
        From ``model.encode``.
    atom : int
        Counted from 0.
    tmin : float
        The time of the first sample, in seconds, where the trials bring none.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.sorted_trials(model, trials, model.encode(trials), 0)
    """
    ax, times = axes_or_new(ax), times_of(model, tmin, X)
    channel, sample = summary.peak(model, atom)
    order = np.argsort(code.latencies[:, atom], kind="stable")
    image = summary.trials_of(model, X)[order, channel]
    limit = float(np.nanpercentile(np.abs(image), 99.5)) or 1.0
    extent = (times[0], times[-1], -0.5, len(order) - 0.5)
    shown = ax.imshow(image, "RdBu_r", aspect="auto", origin="lower", extent=extent)
    shown.set_clim(-limit, limit)
    ax.plot(times[sample] + code.latencies[order, atom], range(len(order)), "k", linewidth=0.8)
    ax.set(xlim=extent[:2], ylabel="Trial, by latency")
    label_times(ax, model, "Time")
    label_signal(ax.figure.colorbar(shown, ax=ax, pad=0.02).ax.yaxis, model, channel, "Signal")
    return ax


def averages(
    model: Model, X: Any, code: Code, atom: int, *, tmin: float = 0.0, ax: Axes | None = None
) -> Axes:
    """Draw the plain average, and the average after realigning on an atom.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    X : array, mne.Epochs or Recording
        Trials like those that were fitted.
    code : Code
        From ``model.encode``.
    atom : int
        Counted from 0.
    tmin : float
        The time of the first sample, in seconds, where the trials bring none.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.averages(model, trials, model.encode(trials), 0)
    """
    ax, times = axes_or_new(ax), times_of(model, tmin, X)
    channel, _ = summary.peak(model, atom)
    trials = summary.trials_of(model, X)[:, channel]
    aligned = realign(trials, code.latencies[:, atom], model.sfreq_, fill=np.nan)
    for signals, colour, label in (trials, "0.35", "Plain"), (aligned, ORANGE, "Realigned"):
        ax.plot(times, np.ma.masked_invalid(signals).mean(axis=0), color=colour, label=label)
    ax.legend(frameon=False)
    label_waveform(ax, model, channel, "Average")
    return ax

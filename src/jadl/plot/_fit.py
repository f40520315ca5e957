"""How well a model fits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .._models import summary
from .._models.base import Model
from .._models.code import Code
from ._axes import (
    BLUE,
    GREY,
    axes_or_new,
    label_waveform,
    times_of,
)


def example_fit(
    model: Model, X: Any, code: Code, trial: int, *, tmin: float = 0.0, ax: Axes | None = None
) -> Axes:
    """Draw one trial and its reconstruction.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    X : array, mne.Epochs or Recording
        Trials like those that were fitted.
    code : Code
        From ``model.encode``.
    trial : int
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
    >>> ax = jadl.plot.example_fit(model, trials, model.encode(trials), 0)
    """
    ax, times = axes_or_new(ax), times_of(model, tmin, X)
    channel, _ = summary.peak(model, 0)
    fitted = summary.with_channels(model.reconstruct(code._of([trial])))
    ax.plot(
        times,
        summary.trials_of(model, X)[trial, channel],
        color=GREY,
        linewidth=0.8,
        label="Trial",
    )
    ax.plot(times, fitted[0, channel], color=BLUE, label="Fit")
    ax.legend(frameon=False)
    label_waveform(ax, model, channel)
    return ax


def variance_explained(model: Model, X: Any, code: Code, *, ax: Axes | None = None) -> Axes:
    """Draw the share of the trials' power that the atoms explain, one after the other.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    X : array, mne.Epochs or Recording
        Trials like those that were fitted.
    code : Code
        From ``model.encode``.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.variance_explained(model, trials, model.encode(trials))
    """
    ax = axes_or_new(ax)
    shares = summary.variance_explained(model, summary.trials_of(model, X), code)
    ax.bar_label(ax.bar(range(len(shares)), shares, color=BLUE), fmt="{:.1%}")
    ax.set(
        xticks=range(len(shares)), xlabel="Up to atom", ylabel="Variance explained", ymargin=0.15
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def convergence(model: Model, *, ax: Axes | None = None) -> Axes:
    """Draw the objective after each iteration.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.convergence(model)
    """
    ax = axes_or_new(ax)
    history = model.objective_history_
    ax.plot(np.arange(1, len(history) + 1), history, color=BLUE)
    ax.set(xlabel="Iteration", ylabel="Objective")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax

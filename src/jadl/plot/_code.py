"""An atom's amplitudes and latencies."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._models.base import Model
from .._models.bayesian_code import BayesianCode
from .._models.code import Code
from ._axes import BLUE, GREY, axes_or_new, label_times


def amplitudes(code: Code, atom: int, *, ax: Axes | None = None) -> Axes:
    """Draw an atom's amplitude in each trial.

    Parameters
    ----------
    code : Code
        From ``model.encode``.
    atom : int
        Counted from 0.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.amplitudes(model.encode(trials), 0)
    """
    ax = axes_or_new(ax)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(code.amplitudes[:, atom], ".", color=BLUE, markersize=4)
    ax.set(xlabel="Trial, in the order fitted", ylabel="Amplitude")
    return ax


def latencies(model: Model, code: Code, atom: int, *, ax: Axes | None = None) -> Axes:
    """Draw the histogram of an atom's latencies over the allowed range.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    code : Code
        From ``model.encode``.
    atom : int
        Counted from 0.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.latencies(model, model.encode(trials), 0)
    """
    ax = axes_or_new(ax)
    values = code.latencies[:, atom]
    rate = model.sfreq_ or 1.0
    reach = round(model.max_shift_ * rate, 6)
    if isinstance(code, BayesianCode) and atom < len(code._posteriors):
        reach = np.ceil(np.abs(code._posteriors[atom].latencies).max() * rate - 1e-6)
    width = np.ceil((2 * reach + 1) / 31)  # whole samples, or the bins would beat with them
    edges = np.arange(-reach - 0.5, reach + width + 0.5, width) / rate
    ax.hist(values[~np.isnan(values)], edges.tolist(), color=BLUE)
    label_times(ax, model, "Latency")
    ax.set_ylabel("Trials")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return ax


def intervals(
    model: Model, code: BayesianCode, atom: int, *, level: float = 0.9, ax: Axes | None = None
) -> Axes:
    """Draw each trial's latency with its credible interval, in the order of the latencies.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    code : Code
        From ``model.encode``.
    atom : int
        Counted from 0.
    level : float
        The probability within each interval.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.intervals(model, model.encode(trials), 0)
    """
    ax, values = axes_or_new(ax), code.latencies[:, atom]
    order = np.argsort(values)[: np.isfinite(values).sum()]
    low, high = (bound[order, atom] for bound in code.latency_interval(level))
    ax.hlines(range(len(order)), low, high, color=GREY, linewidth=0.7)
    ax.plot(values[order], range(len(order)), ".", color=BLUE, markersize=2.5)
    label_times(ax, model, "Latency")
    ax.set_ylabel("Trial, by latency")
    return ax

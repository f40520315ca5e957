"""The report's plots.

With several channels, waveforms are shown at the one where the atom is strongest. Ticks
are in ms, and in µV or fT where the model knows its channels' types.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ._models import summary as _summary
from ._models.base import Model
from ._models.bayesian_code import BayesianCode
from ._models.code import Code
from ._models.recording import Recording
from ._operators.realign import realign
from ._util.checks import is_epochs
from ._util.types import Floats

__all__ = [
    "amplitudes",
    "averages",
    "convergence",
    "example_fit",
    "intervals",
    "latencies",
    "scalp_map",
    "sorted_trials",
    "variance_explained",
    "waveform",
]

_BLUE, _ORANGE, _GREY = "#0072B2", "#D55E00", "0.6"


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _scaled(axis: Axis, factor: float) -> None:
    """Label the ticks in another unit. The data stay in those of the model."""
    if factor != 1:
        axis.set_major_formatter(lambda value, _: f"{round(factor * value, 9):g}".replace("-", "−"))


def _time_axis(ax: Axes, model: Model, quantity: str) -> None:
    _scaled(ax.xaxis, 1000 if model.sfreq_ else 1)
    ax.set_xlabel(f"{quantity} ({'ms' if model.sfreq_ else 'samples'})")


def _signal_axis(axis: Axis, model: Model, channel: int, quantity: str) -> None:
    factor, unit = _summary.unit_of(model, channel)
    _scaled(axis, factor)
    axis.set_label_text(f"{quantity} ({unit})" if unit else quantity, parse_math=False)


def _times(model: Model, tmin: float, X: Any = None) -> Floats:
    if is_epochs(X) or isinstance(X, Recording):
        return X.times
    return tmin + np.arange(model.n_features_in_) / (model.sfreq_ or 1.0)


def _label(
    ax: Axes, model: Model, channel: int, quantity: str = "Signal", in_units: bool = True
) -> None:
    if model.ch_names_:
        quantity += f" at {model.ch_names_[channel]}"
    elif model.atoms_.shape[1] > 1:
        quantity += f" at channel {channel}"
    _time_axis(ax, model, "Time")
    ax.set_ylabel(quantity, parse_math=False)
    if in_units:
        _signal_axis(ax.yaxis, model, channel, quantity)
    ax.margins(x=0)


def waveform(
    model: Model,
    atom: int,
    *,
    tmin: float = 0.0,
    amplitude: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an atom at latency zero, with its other channels in grey.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    atom : int
        Counted from 0.
    tmin : float
        The time of the first sample, in seconds, where the trials bring none.
    amplitude : float, optional
        Draw it at this amplitude, in the units of the signal. By default at unit norm.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = jadl.plot.waveform(model, 0)
    """
    ax, times = _axes(ax), _times(model, tmin)
    channels = _summary.with_channels(model.components_)[atom] * (
        1 if amplitude is None else amplitude
    )
    channel, _ = _summary.peak(model, atom)
    ax.plot(times, channels.T, color="0.82", linewidth=0.6)
    ax.plot(times, channels[channel], color=_BLUE)
    _label(ax, model, channel, "Atom", in_units=amplitude is not None)
    return ax


def scalp_map(model: Model, atom: int, info: Any, *, ax: Axes | None = None) -> Axes:
    """Draw an atom at its peak, on the sensors of one type.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted.
    atom : int
        Counted from 0.
    info : mne.Info
        With the sensors' positions.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import mne
    >>> info = mne.create_info(["Fz", "C3", "C4", "Pz", "Cz"], 100, "eeg")
    >>> info = info.set_montage("biosemi64")
    >>> X = trials.data * np.array([-1, 0.5, 0.5, 2, 1])[:, None]
    >>> ax = jadl.plot.scalp_map(jadl.JADL(1, random_state=0).fit(X), 0, info)
    """
    import mne

    ax = _axes(ax)
    channel, sample = _summary.peak(model, atom)
    picks = np.array([info["ch_names"].index(n) for n in model.ch_names_ or info["ch_names"]])
    kinds = np.array(info.get_channel_types())[picks]
    places = np.array([info["chs"][pick]["loc"][:3] for pick in picks])
    shown = (kinds == kinds[channel]) & np.isfinite(places).all(axis=1) & places.any(axis=1)
    if shown.sum() < 4:
        raise ValueError("A scalp map needs the positions of at least four sensors of one type.")
    values = _summary.with_channels(model.components_)[atom, shown, sample]
    mne.viz.plot_topomap(values, mne.pick_info(info, picks[shown]), axes=ax, show=False)
    return ax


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
    ax = _axes(ax)
    ax.axhline(0, color=_GREY, linewidth=0.6)
    ax.plot(code.amplitudes[:, atom], ".", color=_BLUE, markersize=4)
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
    ax = _axes(ax)
    values = code.latencies[:, atom]
    rate = model.sfreq_ or 1.0
    reach = round(model.max_shift_ * rate, 6)
    if isinstance(code, BayesianCode) and atom < len(code._posteriors):
        reach = np.ceil(np.abs(code._posteriors[atom].latencies).max() * rate - 1e-6)
    width = np.ceil((2 * reach + 1) / 31)  # whole samples, or the bins would beat with them
    edges = np.arange(-reach - 0.5, reach + width + 0.5, width) / rate
    ax.hist(values[~np.isnan(values)], edges.tolist(), color=_BLUE)
    _time_axis(ax, model, "Latency")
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
    ax, values = _axes(ax), code.latencies[:, atom]
    order = np.argsort(values)[: np.isfinite(values).sum()]
    low, high = (bound[order, atom] for bound in code.latency_interval(level))
    ax.hlines(range(len(order)), low, high, color=_GREY, linewidth=0.7)
    ax.plot(values[order], range(len(order)), ".", color=_BLUE, markersize=2.5)
    _time_axis(ax, model, "Latency")
    ax.set_ylabel("Trial, by latency")
    return ax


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
    ax, times = _axes(ax), _times(model, tmin, X)
    channel, sample = _summary.peak(model, atom)
    order = np.argsort(code.latencies[:, atom], kind="stable")
    image = _summary.trials_of(model, X)[order, channel]
    limit = float(np.nanpercentile(np.abs(image), 99.5)) or 1.0
    extent = (times[0], times[-1], -0.5, len(order) - 0.5)
    shown = ax.imshow(image, "RdBu_r", aspect="auto", origin="lower", extent=extent)
    shown.set_clim(-limit, limit)
    ax.plot(times[sample] + code.latencies[order, atom], range(len(order)), "k", linewidth=0.8)
    ax.set(xlim=extent[:2], ylabel="Trial, by latency")
    _time_axis(ax, model, "Time")
    _signal_axis(ax.figure.colorbar(shown, ax=ax, pad=0.02).ax.yaxis, model, channel, "Signal")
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
    ax, times = _axes(ax), _times(model, tmin, X)
    channel, _ = _summary.peak(model, atom)
    trials = _summary.trials_of(model, X)[:, channel]
    aligned = realign(trials, code.latencies[:, atom], model.sfreq_, fill=np.nan)
    for signals, colour, label in (trials, "0.35", "Plain"), (aligned, _ORANGE, "Realigned"):
        ax.plot(times, np.ma.masked_invalid(signals).mean(axis=0), color=colour, label=label)
    ax.legend(frameon=False)
    _label(ax, model, channel, "Average")
    return ax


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
    ax, times = _axes(ax), _times(model, tmin, X)
    channel, _ = _summary.peak(model, 0)
    fitted = _summary.with_channels(model.reconstruct(code))
    ax.plot(
        times,
        _summary.trials_of(model, X)[trial, channel],
        color=_GREY,
        linewidth=0.8,
        label="Trial",
    )
    ax.plot(times, fitted[trial, channel], color=_BLUE, label="Fit")
    ax.legend(frameon=False)
    _label(ax, model, channel)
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
    ax = _axes(ax)
    shares = _summary.variance_explained(model, _summary.trials_of(model, X), code)
    ax.bar_label(ax.bar(range(len(shares)), shares, color=_BLUE), fmt="{:.1%}")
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
    ax = _axes(ax)
    history = model.objective_history_
    ax.plot(np.arange(1, len(history) + 1), history, color=_BLUE)
    ax.set(xlabel="Iteration", ylabel="Objective")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax

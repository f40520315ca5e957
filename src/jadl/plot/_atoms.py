"""An atom, in time and on the head."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._models import summary
from .._models.base import Model
from ._axes import (
    BLUE,
    axes_or_new,
    label_waveform,
    times_of,
)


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
    ax, times = axes_or_new(ax), times_of(model, tmin)
    channels = summary.with_channels(model.components_)[atom] * (
        1 if amplitude is None else amplitude
    )
    channel, _ = summary.peak(model, atom)
    ax.plot(times, channels.T, color="0.82", linewidth=0.6)
    ax.plot(times, channels[channel], color=BLUE)
    label_waveform(ax, model, channel, "Atom", in_units=amplitude is not None)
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

    ax = axes_or_new(ax)
    channel, sample = summary.peak(model, atom)
    picks = np.array([info["ch_names"].index(n) for n in model.ch_names_ or info["ch_names"]])
    kinds = np.array(info.get_channel_types())[picks]
    places = np.array([info["chs"][pick]["loc"][:3] for pick in picks])
    shown = (kinds == kinds[channel]) & np.isfinite(places).all(axis=1) & places.any(axis=1)
    if shown.sum() < 4:
        raise ValueError("A scalp map needs the positions of at least four sensors of one type.")
    values = summary.with_channels(model.components_)[atom, shown, sample]
    mne.viz.plot_topomap(values, mne.pick_info(info, picks[shown]), axes=ax, show=False)
    return ax

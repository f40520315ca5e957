"""Colours, labels and units that the plots share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from .._models import summary
from .._models.base import Model
from .._models.recording import Recording
from .._util.checks import is_epochs
from .._util.types import Floats

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "0.6"


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _scaled(axis: Axis, factor: float) -> None:
    """Label the ticks in another unit. The data stay in those of the model."""
    if factor != 1:
        axis.set_major_formatter(lambda value, _: f"{round(factor * value, 9):g}".replace("-", "−"))


def label_times(ax: Axes, model: Model, quantity: str) -> None:
    _scaled(ax.xaxis, 1000 if model.sfreq_ else 1)
    ax.set_xlabel(f"{quantity} ({'ms' if model.sfreq_ else 'samples'})")


def label_signal(axis: Axis, model: Model, channel: int, quantity: str) -> None:
    factor, unit = summary.unit_of(model, channel)
    _scaled(axis, factor)
    axis.set_label_text(f"{quantity} ({unit})" if unit else quantity, parse_math=False)


def times_of(model: Model, tmin: float, X: Any = None) -> Floats:
    if is_epochs(X) or isinstance(X, Recording):
        return X.times
    return tmin + np.arange(model.n_features_in_) / (model.sfreq_ or 1.0)


def label_waveform(
    ax: Axes, model: Model, channel: int, quantity: str = "Signal", in_units: bool = True
) -> None:
    if model.ch_names_:
        quantity += f" at {model.ch_names_[channel]}"
    elif model.atoms_.shape[1] > 1:
        quantity += f" at channel {channel}"
    label_times(ax, model, "Time")
    ax.set_ylabel(quantity, parse_math=False)
    if in_units:
        label_signal(ax.yaxis, model, channel, quantity)
    ax.margins(x=0)

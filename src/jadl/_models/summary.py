"""Numbers that describe a fitted model, for the plots, the tables and the report."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._operators.whitening import Whitener
from .._util.types import Floats
from .base import Model
from .code import Code

UNITS = dict.fromkeys(["eeg", "eog", "ecog", "seeg", "dbs", "emg", "ecg"], (1e6, "µV"))
UNITS |= {"mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}


def with_channels(signals: Floats) -> Floats:
    return signals[:, None] if signals.ndim == 2 else signals


def comparable_channels(model: Model, signals: Floats) -> Floats:
    """Divide each channel by its usual size, so that sensors of different units compare."""
    return with_channels(signals) / Whitener(model.whitener_).sizes()


def peak(model: Model, atom: int) -> tuple[int, int]:
    """Return the channel and the sample at which an atom is strongest."""
    power = comparable_channels(model, model.components_)[atom] ** 2
    sample = int(power.sum(axis=0).argmax())
    return int(power[:, sample].argmax()), sample


def variance_explained(model: Model, trials: Floats, code: Code) -> Floats:
    """Return the share of the trials' power that the first 1, 2, ... K atoms explain."""
    whiten = Whitener(model.whitener_).apply
    trials, shares = whiten(with_channels(trials)), []

    def with_only(kept: Floats) -> Floats:
        return whiten(
            with_channels(model.reconstruct(replace(code, amplitudes=code.amplitudes * kept)))
        )

    locked = with_only(np.zeros(len(model.components_)))
    total, left = np.nansum(trials**2), trials - locked
    for kept in np.eye(len(model.components_)):
        left -= with_only(kept) - locked
        shares.append(1 - np.nansum(left**2) / total)
    return np.array(shares)


def trials_of(model: Model, X: Any) -> Floats:
    """Return the model's channels of ``X``, which may hold NaN, with a channel axis."""
    return np.asarray(model._read(X, reset=False, allow_nan=True), dtype=float)


def unit_of(model: Model, channel: int) -> tuple[float, str]:
    """Return the factor to the unit in which readers think of a channel, and that unit."""
    kind = model.ch_types_.get(model.ch_names_[channel]) if model.ch_names_ else None
    return UNITS.get(kind or "", (1.0, ""))

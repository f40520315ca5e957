"""Numbers that describe a fitted model, for the plots, the tables and the report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._effects.layout import UNITS
from .._operators.whitening import Whitener
from .._util.parallel import split, trials_per_chunk
from .._util.types import Floats
from .base import Model
from .code import Code

MOST_PIECES = 16


def with_channels(signals: Floats) -> Floats:
    return signals[:, None] if signals.ndim == 2 else signals


def comparable_channels(model: Model, signals: Floats) -> Floats:
    """Divide each channel by its typical amplitude, so that sensors of different units compare."""
    return with_channels(signals) / Whitener(model.whitener_).noise_sds()


def peak(model: Model, atom: int) -> tuple[int, int]:
    """Return the channel and the sample at which an atom is strongest."""
    power = comparable_channels(model, model.components_)[atom] ** 2
    sample = int(power.sum(axis=0).argmax())
    return int(power[:, sample].argmax()), sample


def _pieces(trials: Floats, code: Code) -> Iterator[tuple[Floats, Code]]:
    """Yield some trials at a time, since a reconstruction takes several times their memory."""
    for rows in split(len(trials), max(len(trials) // MOST_PIECES, trials_per_chunk(trials))):
        yield with_channels(trials[rows]), code._of(rows)


def variance_explained(model: Model, trials: Floats, code: Code) -> Floats:
    """Return the share of the trials' power that the first 1, 2, ... K atoms explain."""
    whiten, n_atoms = Whitener(model.whitener_).apply, len(model.components_)

    def with_only(piece_code: Code, kept: Floats) -> Floats:
        fitted = model.reconstruct(replace(piece_code, amplitudes=piece_code.amplitudes * kept))
        return whiten(with_channels(fitted))

    total, misfits = 0.0, np.zeros(n_atoms)
    for piece, piece_code in _pieces(trials, code):
        whitened, locked = whiten(piece), with_only(piece_code, np.zeros(n_atoms))
        total, left = total + float(np.nansum(whitened**2)), whitened - locked
        for k, kept in enumerate(np.eye(n_atoms)):
            left -= with_only(piece_code, kept) - locked
            misfits[k] += np.nansum(left**2)
    return 1 - misfits / total


def unexplained(model: Model, trials: Floats, code: Code) -> Floats:
    """Return the share of each trial's power that its reconstruction leaves."""
    shares = []
    for piece, piece_code in _pieces(trials, code):
        given = comparable_channels(model, piece)
        left = given - comparable_channels(model, model.reconstruct(piece_code))
        shares.append(np.nansum(left**2, axis=(1, 2)) / np.nansum(given**2, axis=(1, 2)))
    return np.concatenate(shares)


def trials_of(model: Model, X: Any) -> Floats:
    """Return the model's channels of ``X``, which may hold NaN, with a channel axis."""
    return np.asarray(model._read(X, reset=False, allow_nan=True), dtype=float)


def unit_of(model: Model, channel: int) -> tuple[float, str]:
    """Return the factor to the unit in which readers think of a channel, and that unit."""
    kind = model.ch_types_.get(model.ch_names_[channel]) if model.ch_names_ else None
    return UNITS.get(kind or "", (1.0, ""))

"""Refusals that name their cause."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .parallel import split
from .types import Floats

# Squares of squares of the data must neither overflow nor vanish.
SMALLEST_SCALE, LARGEST_SCALE = 1e-60, 1e60
LEAST_EMPTY_BINS = 0.02


def is_epochs(data: object) -> bool:
    """Recognise ``mne.Epochs`` without importing MNE."""
    module = sys.modules.get("mne.epochs")
    return module is not None and isinstance(data, module.BaseEpochs)


def listing(items: Iterable[object], at_most: int = 12) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - at_most} more" if len(names) > at_most else ""
    return ", ".join(names[:at_most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def check_finite(trials: NDArray[Any], allow_nan: bool) -> None:
    """Name the trials with NaN or inf, reading a piece at a time."""
    bad = []
    for rows in split(len(trials)):
        wrong = np.isinf(trials[rows]) if allow_nan else ~np.isfinite(trials[rows])
        if wrong.any():
            bad += list(rows.start + np.flatnonzero(wrong.any(axis=(1, 2))))
    if bad:
        raise ValueError(
            f"X holds {'inf' if allow_nan else 'NaN or inf'} in trial(s) {listing(bad)}, "
            "counted from 0. Repair or drop them."
        )


def root_mean_square(trials: Floats) -> float:
    """Return the amplitude of a typical sample, and refuse trials that have none."""
    peak = np.nanmax(np.abs(trials), initial=0.0)
    if peak == 0:
        raise ValueError("X is all zeros: there is no waveform to learn.")
    if not SMALLEST_SCALE < peak < LARGEST_SCALE:
        raise ValueError(f"The largest value of X is {peak:.3g}, too extreme to square. Rescale X.")
    squares, missing = trials**2, np.isnan(trials)
    squares[missing] = 0  # `nanmean` would make another copy
    return float(np.sqrt(squares.sum() / (missing.size - missing.sum())))


def data_channels(epochs: Any) -> list[str]:
    """Return the good channels that record the brain, or failing those, all good non-triggers."""
    kinds = dict(zip(epochs.ch_names, epochs.get_channel_types(), strict=True))
    good = [name for name, kind in kinds.items() if name not in epochs.info["bads"]]
    brain = {"eeg", "mag", "grad", "csd", "seeg", "ecog", "dbs", "hbo", "hbr"}
    return [n for n in good if kinds[n] in brain] or [n for n in good if kinds[n] != "stim"]


def are_counts(trials: NDArray[Any]) -> bool:
    """Recognise binned spikes, also as rates: small multiples of one value, many of them zero."""
    values = np.asarray(trials[:: max(len(trials) // 100, 1)], dtype=float)
    values = values[~np.isnan(values)]
    if not values.any() or values.min() < 0 or np.mean(values == 0) < LEAST_EMPTY_BINS:
        return False
    multiples = values / values[values > 0].min()
    return bool(multiples.max() < 1000 and np.allclose(multiples, np.rint(multiples), atol=1e-2))


def outsized_trials(trials: NDArray[Any], factor: float) -> list[int]:
    """Return the trials, a tenth at most, in which some channel is far above its median size."""
    sds = np.concatenate([np.std(trials[rows], axis=2) for rows in split(len(trials))])
    usual = np.median(sds, axis=0)
    ratios = (sds / np.where(usual > 0, usual, np.inf)).max(axis=1)
    worst = np.argsort(-ratios, kind="stable")[: len(trials) // 10]
    return sorted(worst[ratios[worst] > factor].tolist())

"""What every reader takes and returns."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._util.types import Floats, Ints

MAX_BYTES = 2 * 10**9


class InputError(ValueError):
    """A file cannot be used as it is. The message names the cause and the way out."""


@dataclass(frozen=True)
class Options:
    """The flags that say how to read and prepare a file; None leaves it to the file."""

    sfreq: float | None = None
    start: float | None = None
    variable: str | None = None
    trials_in: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    event: str | None = None
    channels: tuple[str, ...] | None = None
    tmin: float | None = None
    tmax: float | None = None
    band: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None
    detrend: bool | None = None
    drop_nan: bool = False
    keep_nan: bool = False


@dataclass(frozen=True)
class Recording:
    data: Floats  # (n_trials, n_channels, n_times)
    sfreq: float  # NaN until it is known
    start: float  # the time of the first sample
    channels: list[str]
    metadata: pd.DataFrame  # indexed by the trials' numbers in the file
    flat: bool = False  # the file has no channel axis
    epochs: Any = None  # the mne.Epochs behind EEG input
    filtered: bool = False
    detrended: bool = False
    notes: tuple[str, ...] = field(default=())

    @property
    def times(self) -> Floats:
        return self.start + np.arange(self.data.shape[-1]) / self.sfreq

    @property
    def trials(self) -> Floats:
        return self.data[:, 0] if self.flat else self.data

    @property
    def summary(self) -> str:
        counts = zip(self.data.shape, ("trial", "channel", "sample"), strict=True)
        shape = " × ".join(f"{n} {word}{'s' * (n != 1)}" for n, word in counts)
        return f"{shape} at {self.sfreq:g} Hz, {self.times[0]:.4g} to {self.times[-1]:.4g} s"

    def noting(self, note: str, **changes: Any) -> "Recording":
        return replace(self, notes=(*self.notes, note), **changes)

    def keeping(self, rows: Ints) -> "Recording":
        epochs = None if self.epochs is None else self.epochs[rows]
        return replace(self, data=self.data[rows], metadata=self.metadata.iloc[rows], epochs=epochs)


def check_size(n_bytes: float, limit: int = MAX_BYTES) -> None:
    if n_bytes > limit:
        raise InputError(
            f"the data take {n_bytes / 1e9:.3g} GB, over the limit of {limit / 1e9:g} GB. Save "
            "fewer channels or samples, or use JADL(batch_size=...) on a memory map in Python."
        )


def from_array(
    array: np.ndarray,
    sfreq: float = np.nan,
    start: float = 0.0,
    metadata: pd.DataFrame | None = None,
) -> Recording:
    """Wrap ``(n_trials, [n_channels,] n_times)``. Channels are named by their number."""
    check_size(8 * array.size)
    data = np.array(array[:, None] if array.ndim == 2 else array, dtype=float, order="C")
    if metadata is None:
        metadata = pd.DataFrame(index=range(len(data)))
    channels = [str(c) for c in range(data.shape[1])]
    return Recording(data, sfreq, start, channels, metadata, flat=array.ndim == 2)

"""What every reader takes, and how it refuses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._models.recording import Recording

MAX_BYTES = 2 * 10**9
CHOICES = {
    "trials_in": ("rows", "columns"),
    "time_unit": ("s", "ms"),
    "decimal": ("point", "comma"),
}


class InputError(ValueError):
    """A file cannot be used as it is. The message names the cause and the way out.

    Examples
    --------
    >>> try:
    ...     jadl.io.read("missing.mat")
    ... except jadl.io.InputError as error:
    ...     print(error)
    missing.mat: there is no such file.
    """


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

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} must be one of {allowed}; got {getattr(self, name)!r}.")
        if self.sfreq is not None and not 0 < self.sfreq < np.inf:
            raise InputError(f"sfreq must be above 0 Hz; got {self.sfreq}.")
        if isinstance(self.channels, str):
            object.__setattr__(self, "channels", (self.channels,))
        if self.event is not None:
            object.__setattr__(self, "event", str(self.event))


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

"""What every reader takes, and how it refuses."""

from dataclasses import dataclass

import numpy as np

AXES = ("trials", "channels", "samples")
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
    axes: tuple[str, ...] | None = None
    time_unit: str | None = None
    decimal: str | None = None
    event: str | tuple[str, ...] | None = None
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
        if self.axes is not None:
            names = self.axes.split(",") if isinstance(self.axes, str) else self.axes
            object.__setattr__(self, "axes", axes := tuple(name.strip().lower() for name in names))
            if sorted(axes) not in (sorted(AXES), ["samples", "trials"]):
                raise InputError(
                    "--axes must name trials, samples and, if there are any, channels, each once "
                    f"and in the array's order; got {','.join(axes)}."
                )
            if self.trials_in:
                raise InputError("give --axes or --trials-in, not both.")
        if self.event is not None:
            given = self.event if isinstance(self.event, list | tuple) else [self.event]
            events = tuple(dict.fromkeys(map(str, given)))
            object.__setattr__(self, "event", events[0] if len(events) == 1 else events or None)

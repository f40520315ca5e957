"""What every reader takes, and how it refuses."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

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


class NoTrialsError(InputError):
    """The steps that leave trials out have left none."""


def _texts(given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, [given] if np.isscalar(given) else given)))


def _conditions(given: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    conditions = {
        str(name): _texts(map(str.strip, codes.split(",")) if isinstance(codes, str) else codes)
        for name, codes in given.items()
    }
    if not all(name and codes and all(codes) for name, codes in conditions.items()):
        raise InputError("each --condition needs a name and at least one code.")
    counts = Counter(code for codes in conditions.values() for code in codes)
    if twice := [code for code, count in counts.items() if count > 1]:
        raise InputError(f"the event {twice[0]!r} is in more than one --condition.")
    return conditions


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
    event: str | tuple[str, ...] | dict[str, tuple[str, ...]] | None = None
    channels: tuple[str, ...] | None = None
    tmin: float | None = None
    tmax: float | None = None
    band: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None
    detrend: bool | None = None
    drop_nan: bool = False
    keep_nan: bool = False
    event_delay: float | None = None
    reference: tuple[str, ...] | None = None
    baseline_event: tuple[str, ...] | None = None
    where: dict[str, str | tuple[str, ...]] | None = None
    reject: float | None = None
    min_trials: int | None = None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} must be one of {allowed}; got {getattr(self, name)!r}.")
        if self.sfreq is not None and not 0 < self.sfreq < np.inf:
            raise InputError(f"sfreq must be above 0 Hz; got {self.sfreq}.")
        assign = partial(object.__setattr__, self)
        if isinstance(self.channels, str):
            assign("channels", (self.channels,))
        if self.axes is not None:
            names = self.axes.split(",") if isinstance(self.axes, str) else self.axes
            assign("axes", axes := tuple(name.strip().lower() for name in names))
            if sorted(axes) not in (sorted(AXES), ["samples", "trials"]):
                raise InputError(
                    "--axes must name trials, samples and, if there are any, channels, each once "
                    f"and in the array's order; got {','.join(axes)}."
                )
            if self.trials_in:
                raise InputError("give --axes or --trials-in, not both.")
        if isinstance(self.event, Mapping):
            assign("event", _conditions(self.event) or None)
        elif self.event is not None:
            events = _texts(self.event)
            assign("event", events[0] if len(events) == 1 else events or None)
        for name in "reference", "baseline_event":
            if isinstance(given := getattr(self, name), str):
                given = [part.strip() for part in given.split(",")]
            assign(name, None if given is None else _texts(given))
        if self.where is not None:
            wanted = self.where.items()
            assign("where", {str(c): v if isinstance(v, str) else _texts(v) for c, v in wanted})
        self._check_steps()

    def _check_steps(self) -> None:
        for name in "reject", "min_trials":
            if (value := getattr(self, name)) is not None and not 0 < value < np.inf:
                raise InputError(f"--{name.replace('_', '-')} must be above 0; got {value}.")
        if self.baseline and not self.baseline[0] <= self.baseline[1]:
            raise InputError("--baseline must give its earlier time first.")
        if self.baseline_event and not self.baseline:
            raise InputError("--baseline-event needs --baseline FROM TO, counted from that event.")
        if self.baseline_event and self.event_delay:
            raise InputError(
                "with --baseline-event, it is not known which events --event-delay is to move. "
                "Correct the stimuli's times in the recording."
            )

"""Where a component is measured, and the trials there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._util.types import Bools, Floats, Ints
from .layout import resampled
from .regions import Region

if TYPE_CHECKING:
    import pandas as pd

# In windows: where a peak is sought around the middle, how far off its flanks lie, and the sd of
# the stretches that are averaged for both.
PEAK_PLACES, FLANK, STRETCH = (-0.3, -0.15, 0.0, 0.15, 0.3), 0.55, 0.15


class NamedWindow(NamedTuple):
    """A component as the user gave it, with None for what was left open."""

    name: str
    window: tuple[float, float]
    region: Region | None
    polarity: int | None


@dataclass(frozen=True)
class Site:
    name: str  # of the component
    window: tuple[float, float]  # in seconds
    region: Region
    polarity: int  # 0 until the difference wave has settled it
    is_chosen: bool = False  # by the data, from several channels

    @property
    def channel(self) -> int:
        """The first, which has the unit of all."""
        return self.region.channels[0]

    def samples(self, times: Floats) -> Ints:
        """Return the indices of those in the window, with both ends, or else of the nearest."""
        distances = np.abs(times - np.mean(self.window))
        return np.flatnonzero(distances <= max(np.ptp(self.window) / 2, distances.min()) + 1e-9)


@dataclass(frozen=True)
class SiteTrials:
    """Trials at one site, with the data's own sign and baseline. Missing samples are NaN."""

    values: Floats  # (n_trials, n_times)
    times: Floats
    conditions: "pd.DataFrame"  # the columns of ``by``
    event_times: Mapping[str, Floats] = field(default_factory=dict)  # of ``locked``, or NaN
    # For waves that are yet to be subtracted, as in `Analysis`. Values are contra less ipsi.
    sides: Floats | None = None
    signs: Floats | None = None

    @property
    def is_subtracted(self) -> bool:
        return self.sides is not None or self.signs is not None

    def only(self, rows: Bools) -> "SiteTrials":
        events = {name: times[rows] for name, times in self.event_times.items()}
        conditions = self.conditions[rows].reset_index(drop=True)
        labels = (None if column is None else column[rows] for column in (self.sides, self.signs))
        return SiteTrials(self.values[rows], self.times, conditions, events, *labels)

    @classmethod
    def joined(cls, runs: Sequence["SiteTrials"]) -> "SiteTrials":
        """Pool one subject's recordings, at the lowest rate and over the time that all have."""
        import pandas as pd

        if len(runs) == 1:
            return runs[0]
        times = max((run.times for run in runs), key=lambda times: times[1] - times[0])
        first, last = max(r.times[0] for r in runs), min(r.times[-1] for r in runs)
        times = times[(first - 1e-9 <= times) & (times <= last + 1e-9)]
        labels: Any = [run.sides for run in runs], [run.signs for run in runs]
        return cls(
            np.concatenate([resampled(run.values, run.times, times) for run in runs]),
            times,
            pd.concat([run.conditions for run in runs], ignore_index=True),
            {n: np.concatenate([run.event_times[n] for run in runs]) for n in runs[0].event_times},
            *(None if each[0] is None else np.concatenate(each) for each in labels),
        )


def deflection_weights(window: tuple[float, float], times: Floats) -> Floats:
    """Return ``(n_ways, 2, n_times)``: a wave shows in one way if both contrasts are positive.

    It is a peak above each of its flanks, or a plateau above the time before the event. No offset
    changes either.
    """
    places = (times - np.mean(window)) / np.ptp(window)

    def around(place: float) -> Floats:
        weights = np.exp(-0.5 * ((places - np.clip(place, *places[[0, -1]])) / STRETCH) ** 2)
        return weights / weights.sum()

    ways = [[around(at) - around(at + side * FLANK) for side in (-1, 1)] for at in PEAK_PLACES]
    if (before := times < min(window[0], 0)).any() and window[0] >= 0:
        inside = np.abs(places) <= 0.5
        ways.append([inside / inside.sum() - before / before.sum()] * 2)
    return np.array(ways)


def locate(given: NamedWindow, wave: Floats, times: Floats, candidates: Sequence[int]) -> Site:
    """Settle what the user left open, by the largest deflection in the window.

    ``wave`` is ``(n_channels, n_times)``, and blind to the conditions: the component's atom, or
    the average of all trials. ``candidates`` are channels of one unit.
    """
    regions = [given.region] if given.region else [Region((int(c),)) for c in candidates]
    signs = (1, -1) if given.polarity is None else (given.polarity,)
    waves = np.array([region.mean_of(np.nan_to_num(wave)) for region in regions])
    contrasts = deflection_weights(given.window, times) @ waves.T
    magnitudes = np.array([(sign * contrasts).min(axis=1).max(axis=0) for sign in signs])
    sign, best = np.unravel_index(magnitudes.argmax(), magnitudes.shape)
    is_chosen = given.region is None and len(wave) > 1
    return Site(given.name, given.window, regions[int(best)], signs[sign], is_chosen)

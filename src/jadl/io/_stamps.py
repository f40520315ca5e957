"""Samples with time stamps, as an even stream with breaks."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .._util.types import Bools, Floats, Ints
from ._options import InputError

BLOCK = 50  # samples over which the scatter of the stamps averages out
LOST = 2.5  # samples that must be missing for a break, where the stamps scatter
NOMINAL = 0.01  # how far a clock may be from a whole or a given rate


def _lasting_jumps(stamps: Floats, step: float) -> list[int]:
    """Find the gaps among stamps that tell when a packet arrived, not when it was sampled."""
    lag, gaps = stamps - step * np.arange(len(stamps)), []
    for i in np.flatnonzero(np.abs(np.diff(lag)) > LOST * step) + 1:
        before, after = lag[max(i - BLOCK, 0) : i], lag[i : i + BLOCK]
        if abs(after.min() - before.min()) > LOST * step + min(np.ptp(before), np.ptp(after)):
            gaps.append(int(i))
    return gaps


def _lost_samples(stamps: Floats, rough_step: float) -> list[int]:
    """Find the gaps among exact stamps, down to one sample.

    Late stamps catch up again, and lost samples never do. So a jump is a gap if it is larger than
    the stamps ever fall back.
    """
    step = float(np.median(np.diff(stamps)))
    if not 0.5 < step / rough_step < 1.1:
        return []
    lag = stamps - step * np.arange(len(stamps))
    lowest_ahead = ndimage.minimum_filter1d(lag, BLOCK, origin=-(BLOCK // 2), mode="nearest")
    scatter = np.quantile(lag - lowest_ahead, 0.999)
    return (np.flatnonzero(np.diff(lag) > 1.5 * scatter + 0.75 * step) + 1).tolist()


def _dejittered(stamps: Floats, step: float) -> tuple[Floats, float]:
    """Return times that follow a drifting clock but not the stamps' scatter, and their step."""
    samples = np.arange(len(stamps))
    if len(stamps) < 3:
        return stamps[0] + step * samples, step
    slope, offset = np.polyfit(samples, stamps - stamps[0], 1)
    line = stamps[0] + offset + slope * samples
    return line + ndimage.uniform_filter1d(stamps - line, 10 * BLOCK), float(slope)


@dataclass(frozen=True)
class Stretches:
    """The parts of a recording between its pauses."""

    times: Floats  # of each sample
    firsts: Ints  # the first sample of each part
    step: float  # between samples

    @classmethod
    def of(cls, stamps: Floats) -> "Stretches":
        span = min(BLOCK, len(stamps) - 1)
        if not (span > 0 and (step := float(np.median(stamps[span:] - stamps[:-span])) / span) > 0):
            raise InputError("the time stamps do not rise.")
        gaps = sorted({*_lasting_jumps(stamps, step), *_lost_samples(stamps, step)})
        parts = [_dejittered(part, step) for part in np.split(stamps, gaps)]
        times, steps = zip(*parts, strict=True)
        step = float(np.average(steps, weights=np.array(list(map(len, times)), float) ** 3))
        return cls(np.concatenate(times), np.array([0, *gaps]), step)

    def samples(self, times: Floats) -> tuple[Floats, Bools]:
        """Return their places in samples, and which lie in a pause. Those get that of its end."""
        rising = np.maximum.accumulate(self.times)
        before = np.maximum(np.searchsorted(rising, times + self.step / 2, "right") - 1, 0)
        places = before + (times - self.times[before]) / self.step
        paused = np.isin(before + 1, self.firsts) & (places > before + 0.5)
        return np.where(paused, before + 1, places), paused


def nominal_rate(rate: float, given: float | None) -> float:
    nominal = given or round(rate)
    return float(nominal if abs(nominal / rate - 1) < NOMINAL else rate)

"""The prior on an atom's time course: smooth, brief, and perhaps oscillating."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..._util.types import Floats

RIPPLE = 0.1  # the bumps' amplitude on a single peak, relative to it


@dataclass(frozen=True)
class Shape:
    """A Gaussian process: a row of bumps under an envelope, with independent normal heights."""

    centre: float
    extent: float  # the standard deviation of the envelope
    width: float  # that of a bump
    carrier: float = 0.0  # radians per sample
    single_peak: bool = False  # the envelope itself comes first, and the bumps only bend it

    def basis(self, times: Floats) -> Floats:
        """Return the bumps, along a new last axis."""
        spacing = 1.3 * self.width
        half = min(int(2.5 * self.extent / spacing) + 1, 20)  # saved heights depend on this rule
        places, t = spacing * np.arange(-half, half + 1), times[..., None] - self.centre
        bumps = np.exp(-0.5 * ((t - places) / self.width) ** 2 - 0.5 * (places / self.extent) ** 2)
        if self.single_peak:
            return np.concatenate([self.envelope(times)[..., None], RIPPLE * bumps], -1)
        if self.carrier:
            return np.concatenate([bumps * f(self.carrier * t) for f in (np.cos, np.sin)], -1)
        return bumps

    def envelope(self, times: Floats) -> Floats:
        return np.exp(-0.5 * ((times - self.centre) / self.extent) ** 2)

    @lru_cache(32)  # noqa: B019
    def outline(self) -> tuple[Floats, Floats]:
        """Return a few times across the envelope, and the bumps there."""
        times = self.centre + self.extent * np.linspace(-3, 3, 25)
        return times, self.basis(times)

    def on_time_grid(self, factor: float, start: float) -> "Shape":
        """Return the shape where a sample is ``factor`` long, and the first is at ``start``."""
        lengths = start + factor * self.centre, factor * self.extent, factor * self.width
        return Shape(*lengths, self.carrier / factor, self.single_peak)

    def neighbours(self) -> Iterator["Shape"]:
        for factor in 1.4, 1 / 1.4:
            if self.single_peak:
                yield replace(
                    self, width=self.width * factor**0.5, extent=self.extent * factor**0.5
                )
            else:
                yield replace(self, width=self.width * factor)
                yield replace(self, extent=self.extent * factor)
        for side in -1, 1:
            yield replace(self, centre=self.centre + side * self.extent / 2)

    @classmethod
    def around(cls, courses: Floats, times: Floats) -> "Shape":
        """Return a shape that can follow these courses, ``(n_courses, n_times)``."""

        def span(power: Floats, axis: Floats) -> tuple[float, float]:
            first, last = np.interp([0.02, 0.98], np.cumsum(power) / power.sum(), axis)
            return float(first + last) / 2, float(last - first) / 2

        centre, half = span(np.sum(courses**2, axis=0), times)
        spectrum = np.sum(np.abs(np.fft.rfft(courses)) ** 2, axis=0)
        middle, half_band = span(spectrum, 2 * np.pi * np.fft.rfftfreq(len(times)))
        carrier = middle if middle > 2 * half_band else 0.0
        width = max(1 / (middle + half_band - carrier + 1e-3), 0.6)
        return cls(centre, max(0.75 * half, width), width, carrier)

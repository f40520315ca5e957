"""What a component's window, site and polarity demand of its atom."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._util.types import Floats
from .question import Component
from .shape import Shape
from .variation import draw_normal

SHARE = 0.6  # of the pattern's largest value, that the site must have
OTHER_UNIT = 100.0  # a channel whose noise is this much larger than the site's
MOST_SHRINKS = 40


def is_bound(values: Floats, site: int | None, polarity: int | None, share: float = SHARE) -> bool:
    """Tell whether a map, in channels of one unit, is large at the site and has the polarity."""
    value = max(values, key=abs) if site is None else values[site]
    return bool(
        (abs(value) if polarity is None else polarity * value) > share * np.abs(values).max()
    )


@dataclass(frozen=True)
class Binding:
    """Truncates the prior on a single peak."""

    wanted: Component
    to_channels: Floats  # (n_channels, n_sources)

    @classmethod
    def of(cls, wanted: Component, to_channels: Floats) -> "Binding | None":
        if wanted.site is None:
            return None if wanted.polarity is None else cls(wanted, to_channels)
        sizes = np.linalg.norm(to_channels, axis=1, keepdims=True)
        return cls(wanted, to_channels * (sizes < OTHER_UNIT * sizes[wanted.site]))

    def fits(self, pattern: Floats) -> bool:
        return is_bound(self.to_channels @ pattern, self.wanted.site, self.wanted.polarity)

    def holds(self, shape: Shape, pattern: Floats, heights: Floats) -> bool:
        """The ripples must leave one extreme, in the window."""
        times, (first, last) = (
            shape.centre + shape.extent * np.linspace(-3, 3, 25),
            self.wanted.window,
        )
        course = shape.basis(times) @ heights
        top = np.abs(course).argmax()
        is_single = np.min(course * course[top]) >= -SHARE * course[top] ** 2
        return bool(is_single and first <= times[top] <= last and self.fits(pattern * course[top]))

    def mended(self, shape: Shape, pattern: Floats, heights: Floats) -> Floats:
        """Return heights that hold: a new shape may have moved the ripples out of bounds."""
        if self.holds(shape, pattern, heights):
            return heights
        return np.eye(len(heights))[0] * abs(heights[0]) * (1 if self.fits(pattern) else -1)

    def start(self, pattern: Floats) -> Floats:
        """Return this pattern if it fits, or else the usual one of the site, as large."""
        if self.fits(pattern):
            return pattern
        site, polarity = self.wanted.site, self.wanted.polarity or 1
        if site is None:
            return -pattern
        usual = self.to_channels[site]
        if not self.fits(polarity * usual):  # a noisy channel dominates it
            usual = np.linalg.pinv(self.to_channels, 1e-4)[:, site]
        return polarity * usual * np.linalg.norm(pattern) / (np.linalg.norm(usual) + 1e-300)


@dataclass(frozen=True)
class Bounds:
    """Where a vector may lie, and its last value."""

    holds: Callable[[Floats], bool]
    last: Floats

    @classmethod
    def of_heights(
        cls, binding: Binding | None, shape: Shape, pattern: Floats, heights: Floats
    ) -> "Bounds":
        if binding is None:
            return cls(lambda _: True, heights)
        last = binding.mended(shape, pattern, heights)
        return cls(lambda new: binding.holds(shape, pattern, new), last)

    @classmethod
    def of_pattern(
        cls, binding: Binding | None, shape: Shape, pattern: Floats, heights: Floats
    ) -> "Bounds":
        return cls(lambda new: binding is None or binding.holds(shape, new, heights), pattern)

    def draw(self, precision: Floats, pull: Floats, rng: np.random.Generator) -> Floats:
        """Draw from a truncated normal: directly, or else by an elliptical slice (Murray, 2010).

        Whether the direct draw fails does not depend on the last value, so the mixture is exact.
        """
        if self.holds(new := draw_normal(precision, pull, rng)) or not self.holds(self.last):
            return new
        mean, other = np.linalg.solve(precision, pull), draw_normal(precision, 0 * pull, rng)
        angle = rng.uniform(0, 2 * np.pi)
        low, high = angle - 2 * np.pi, angle
        for _ in range(MOST_SHRINKS):
            if self.holds(new := mean + (self.last - mean) * np.cos(angle) + other * np.sin(angle)):
                return new
            low, high = (angle, high) if angle < 0 else (low, angle)
            angle = rng.uniform(low, high)
        return self.last

"""What a component's window, site and polarity demand of its atom."""

from dataclasses import dataclass

import numpy as np

from ..._util.types import Bools, Floats
from .shape import Shape

SHARE = 0.6  # of the pattern's largest value, that the site must have


@dataclass(frozen=True)
class Component:
    window: tuple[float, float]
    site: int | None
    polarity: int | None
    # The channels whose values compare with the site's, since they have its unit. None is all.
    comparable: Bools | None = None
    # Of a site that combines channels. It is then a further channel, after the last.
    weights: Floats | None = None

    def comparable_rows(self, to_channels: Floats) -> Floats:
        """Return the matrix with zeros for all other channels."""
        rows = to_channels if self.comparable is None else to_channels * self.comparable[:, None]
        return rows if self.weights is None else np.vstack([rows, self.weights @ to_channels])


def is_bound(values: Floats, site: int | None, polarity: int | None, share: float = SHARE) -> bool:
    """Tell whether a map, in channels of one unit, is large at the site and has the polarity."""
    magnitudes = np.abs(values)
    value = values[magnitudes.argmax() if site is None else site]
    return bool((abs(value) if polarity is None else polarity * value) > share * magnitudes.max())


@dataclass(frozen=True)
class Binding:
    """Truncates the prior on a single peak."""

    wanted: Component
    to_channels: Floats  # (n_channels, n_sources)

    @classmethod
    def of(cls, wanted: Component, to_channels: Floats) -> "Binding | None":
        is_free = wanted.site is None and wanted.polarity is None
        return None if is_free else cls(wanted, wanted.comparable_rows(to_channels))

    def fits(self, pattern: Floats) -> bool:
        return is_bound(self.to_channels @ pattern, self.wanted.site, self.wanted.polarity)

    def holds(self, shape: Shape, pattern: Floats, heights: Floats) -> bool:
        """The ripples must leave one extreme, in the window."""
        (times, bumps), (first, last) = shape.outline(), self.wanted.window
        course = bumps @ heights
        top = np.abs(course).argmax()
        is_single = (course * course[top]).min() >= -SHARE * course[top] ** 2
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

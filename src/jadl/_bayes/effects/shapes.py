"""The shapes that a delay, jitter, a change of size and a rest give to a difference wave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, interpolate, special

from ..._util.types import Floats
from .averages import Clock
from .mixed import Block

# All in windows.
LEAST_JITTER = 1 / 6  # whose blur stands for that of any smaller one
SLOW = 0.5  # the sd of the blur that leaves the slow part of a response
FLANK_EDGE = 0.08
PEAK_WIDTH = 0.25
BRIEF = 1 / 6  # the time over which a brief rest is alike
DELAY, VARIANCE, ADDED, GAIN, SLOW_GAIN = range(5)  # the first columns


@dataclass(frozen=True)
class Shapes:
    clock: Clock
    templates: Floats  # (n_subjects, n_times)

    @cached_property
    def _places(self) -> Floats:
        return self.clock.places[self.clock.span]

    @cached_property
    def _spline(self) -> interpolate.BSpline:
        return interpolate.make_interp_spline(self.clock.places, self.templates, axis=1)

    @cached_property
    def bump(self) -> Floats:
        """A wave that one condition adds, with a mean of 1 in the window."""
        bump = np.exp(-2 * self._places**2)
        return bump / (self.clock.inside @ bump)

    @cached_property
    def slow(self) -> Floats:
        return self.clock.blurred(self.templates, SLOW)[:, self.clock.span]

    @cached_property
    def prominence(self) -> Floats:
        """The weights that give the height of a peak in the window over its flanks."""
        peak, near = np.exp(-0.5 * (self._places / PEAK_WIDTH) ** 2), np.abs(self._places) <= 1
        centred = near * (peak - peak[near].mean())
        return centred / (centred @ peak)

    @cached_property
    def heights(self) -> Floats:
        """Return each subject's size of the component, on which a gain acts.

        The N170 is a dip between two waves, and its mean in the window may be of either sign.
        """
        own = self.templates[:, self.clock.span]
        peaks, means = own @ self.prominence, own @ self.clock.inside
        return peaks if peaks.mean() > max(means.mean(), 0) else means

    def moved(self, delay: float) -> Floats:
        """Return the difference wave of this delay."""
        ends = self.clock.places[[0, -1]]
        late, early = (np.clip(self._places + side * delay / 2, *ends) for side in (-1, 1))
        return self._spline(late) - self._spline(early)

    def scattered(self, variance: float, term: Floats) -> Floats:
        """Return the difference wave for each unit of variance that the term adds to latencies.

        That is half the curvature for a small one. A larger one can only wipe detail out.
        """
        n_times = self.templates.shape[1]
        squares = (np.pi * np.arange(n_times) / (n_times * self.clock.step))[:, None] ** 2
        values, counts = np.unique(np.round(term - term.mean(), 2), return_counts=True)
        shares = counts / counts.sum()
        values = values - shares @ values

        def transfer(added: float) -> Floats:
            kept = special.softmax(np.log(shares) - squares * values * added / 2, axis=1)
            return kept @ values / (shares @ values**2 + 1e-12) / added

        least = LEAST_JITTER**2
        gains = (
            transfer(variance)
            if abs(variance) > least
            else (transfer(least) + transfer(-least)) / 2
        )
        spectra = fft.dct(self.templates, norm="ortho")
        return fft.idct(spectra * gains, norm="ortho")[:, self.clock.span]

    def _rest(self, length: float, envelope: Floats) -> Floats:
        """Return a basis of smooth waves that have no mean in the window."""
        gaps = self._places[:, None] - self._places
        power, axes = np.linalg.eigh(np.exp(-0.5 * (gaps / length) ** 2))
        kept = power > 1e-4 * power[-1]
        waves = envelope[:, None] * axes[:, kept] * np.sqrt(power[kept])
        return waves - np.outer(self.bump, self.clock.inside @ waves)

    def blocks(self, variance: float, term: Floats) -> list[Block]:
        """The variances, in windows and in a trial's sd, are where the evidence starts from.

        A rest may have a delay's shape, as a wave that is added off the peak has. That responses
        differ between subjects tells the two apart, but only if each has a delay of its own.
        """
        places, slope = self._places, -self._spline(self._places, 1)
        flanks = special.expit((np.c_[-places, places] - 0.5) / FLANK_EDGE)

        def shared(waves: Floats) -> Floats:
            return np.broadcast_to(waves, (len(self.templates), *waves.shape))

        return [
            Block(slope[..., None], 1.0, 0.01, is_free=True),
            Block(self.scattered(variance, term)[..., None], 0.1, 1e-4, is_free=True),
            Block(shared(self.bump[:, None]), 1e4, 0.05, is_free=True),
            Block(self.templates[:, self.clock.span, None], 0.1, 0.05),
            # Without this, a slow wave that shrinks under unchanged detail passes for less jitter.
            Block(self.slow[..., None], 0.1, 0.05),
            # The waves before and after the window may move with the component, or stay.
            Block(slope[..., None] * flanks, 0.003, 0.001),
            Block(shared(self._rest(1.0, np.ones(len(places)))), 0.1, 0.05),
            Block(shared(self._rest(BRIEF, np.exp(-2 * places**2))), 0.1, 0.01),
        ]

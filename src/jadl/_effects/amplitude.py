"""Amplitude: the change of the mean in the window that delay and jitter do not explain.

It is the same quantity whichever estimator gives the delay and the jitter.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._util.types import Floats
from .averages.cleaning import CleanTrials, TimeGrid
from .averages.templates import DELAY, GAIN, VARIANCE, Templates
from .changes import Change, Changes, DelayBasis
from .design.inference import TTest, WaveEstimate

SHOWN = 1.25  # windows either way from the middle, over which the parts are returned
MUCH = 1 / 3  # of a difference


@dataclass(frozen=True)
class ResidualEffect:
    """The root mean square in the window of what the other parts leave, less what chance leaves."""

    estimate: float
    low: float
    high: float

    @classmethod
    def of(cls, wave: WaveEstimate, weights: Floats, df: float) -> "ResidualEffect":
        """Its square is near a scaled χ²."""
        values, influences = np.sqrt(weights) * wave.values, np.sqrt(weights) * wave.influences
        covariance = influences.T @ influences
        excess, squares = values @ values - np.trace(covariance), np.sum(covariance**2)
        stderr = np.sqrt(2 * squares + 4 * np.maximum(values @ covariance @ values - squares, 0))
        half = special.stdtrit(df, 0.975) * stderr
        return cls(*np.sqrt(np.maximum([excess, excess - half, max(excess, 0) + half], 0)))


@dataclass(frozen=True)
class DifferenceParts:
    """A term's difference wave in four parts: delay, jitter, amplitude and residual.

    The component is positive.
    """

    amplitude: TTest
    by_subject: Floats  # each one's own amplitude effect
    residual: ResidualEffect
    window_means: Floats  # (4,): what each part adds to the mean in the window
    times: Floats
    waves: Floats  # (4, n_times), smoothed
    leaves_much: bool  # the residual is significant, and a good share of the whole difference


def _predicted(
    clean: CleanTrials, moving: Floats, delays: Floats, variances: Floats
) -> list[Floats]:
    """Return what the delays and the variances add to each trial, ``(n_trials, 2, n_times)``."""
    grid, curvature, each = clean.grid, Templates(clean.grid).detail[VARIANCE], []
    for subject, wave in zip(clean.design.subjects, moving, strict=True):
        rows, numbers = np.unique(subject.matrix[:, 1:], axis=0, return_inverse=True)
        moved = grid.delayed(np.tile(wave, (len(rows), 1)), rows @ delays / grid.length) - wave
        blurred = np.outer(rows @ variances / grid.length**2, curvature @ wave)
        each.append(np.stack([moved, blurred], axis=1)[numbers.ravel()])
    return each


def _unexplained_error(clean: CleanTrials, change: Change, shapes: Floats) -> float:
    """Return the standard error of what a term's delay and jitter add to the window's mean."""
    weights, length = clean.grid.window_weights, clean.grid.length
    of_delay = change.established_delay * change.delay.stderr * (weights @ shapes[DELAY])
    if change.delays and change.delays.basis is DelayBasis.SLOW_WAVE:
        # The averages do not show which wave moves, nor how much of it leaves the window.
        slope = Templates(clean.grid).slow[DELAY] @ shapes[GAIN]
        of_delay = change.delay.estimate * np.sqrt(weights @ slope**2)
    of_jitter = change.variance.established * change.variance.stderr * (weights @ shapes[VARIANCE])
    return float(np.linalg.norm(np.nan_to_num([of_delay / length, of_jitter / length**2])))


def _disputed_error(grid: TimeGrid, change: Change, shapes: Floats, amplitude: float) -> float:
    """Return what the slow wave's disputed delay would add to the mean, if that is much of it."""
    if not (delays := change.delays) or delays.basis is not DelayBasis.DISPUTED:
        return 0.0
    added = delays.slow_wave.estimate / grid.length * (grid.window_weights @ shapes[DELAY])
    return float(added) if added * amplitude > MUCH * amplitude**2 else 0.0


def _amplitude_wave(remainder: Floats, gain: TTest, response: Floats, grid: TimeGrid) -> Floats:
    """Return the remainder's mean in the window as a bump, with the shape of an established gain.

    The response's zero is not known, so a gain may bring any offset.
    """
    weights, level = grid.window_weights, 1 - grid.bump
    mean = remainder @ weights * grid.bump
    scaled = np.nan_to_num(gain.estimate) * (response - response @ weights * grid.bump)
    seen = level * (np.abs(grid.places) <= SHOWN)
    offset = seen @ (remainder - mean - scaled) / (seen @ level + 1e-300)
    return mean + gain.established * (scaled + offset * level)


def decompose(clean: CleanTrials, changes: Changes, moving: Floats) -> list[DifferenceParts]:
    """``moving`` is each subject's wave that the changes act on, on the grid.

    A delay or jitter is taken off the mean only as far as it is established. An uncertain one would
    add more noise to the amplitude than it removes bias.
    """
    design, grid, templates = clean.design, clean.grid, Templates(clean.grid)
    estimates = np.nan_to_num([(c.delay.estimate, c.variance.estimate) for c in changes.terms])
    established = estimates * [(c.established_delay, c.variance.established) for c in changes.terms]
    explained = [
        prediction @ grid.window_weights for prediction in _predicted(clean, moving, *established.T)
    ]
    left = [
        means - prediction.sum(axis=1)
        for means, prediction in zip(clean.window_means, explained, strict=True)
    ]

    smooth, shapes = templates.detail[GAIN], templates.shapes(moving.mean(axis=0))
    predicted = [prediction @ smooth.T for prediction in _predicted(clean, moving, *estimates.T)]
    pairs = zip(clean.waves, predicted, strict=True)
    remainders = [waves @ smooth.T - prediction.sum(axis=1) for waves, prediction in pairs]
    moved, shown, found = design.coefficients(predicted), np.abs(grid.places) <= SHOWN, []
    of_explained = design.coefficients(explained)
    for p, change in enumerate(changes.terms):
        amplitude = design.test(p, left).widened(_unexplained_error(clean, change, shapes))
        amplitude = amplitude.widened(_disputed_error(grid, change, shapes, amplitude.estimate))
        values, influences = design.wave(p, remainders)
        larger = _amplitude_wave(values, change.gain, shapes[GAIN], grid)
        influences = influences - np.outer(influences @ grid.window_weights, grid.bump)
        waves = np.vstack([moved[p], larger, values - larger])
        residual = ResidualEffect.of(
            WaveEstimate(waves[-1], influences), grid.window_weights, amplitude.df
        )
        whole = np.sqrt(grid.window_weights @ waves.sum(axis=0) ** 2)
        found.append(
            DifferenceParts(
                amplitude,
                design.subject_effects(p, left),
                residual,
                np.r_[of_explained[p], amplitude.estimate, 0.0],
                grid.times[shown],
                waves[:, shown],
                residual.low > 0 and residual.estimate > MUCH * whole,
            )
        )
    return found

"""Trials with a known truth, to try a method or to plan a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._util.types import Floats

__all__ = ["Simulation", "Wave", "make_trials"]


@dataclass(frozen=True, eq=False)
class Wave:
    """A waveform under a Gaussian envelope, and how it varies between trials.

    Parameters
    ----------
    peak : float
        The time of the envelope's peak, in seconds.
    width : float
        The envelope's standard deviation, in seconds.
    frequency : float
        Of the oscillation under the envelope, in Hz; 0 gives a plain bump.
    shape : {"burst", "biphasic", "chirp"}
        A cosine; the envelope's derivative; or a cosine whose frequency changes by a quarter
        per ``width``.
    amplitude : float or array-like of shape (n_trials,)
        The mean height, in the units of the noise. An array gives conditions their own.
    amplitude_sd : float
        The standard deviation of the height, as a share of its mean.
    delay, jitter : float or array-like of shape (n_trials,)
        The mean and standard deviation of the Gaussian latencies, in seconds.
    pattern : array-like of shape (n_channels,), optional
        The wave's weight on each channel.

    Examples
    --------
    >>> p3 = jadl.simulate.Wave(peak=0.4, width=0.06, amplitude=8e-6, jitter=0.04)
    >>> p3.waveform([0.4, 0.46]).round(2)
    array([1.  , 0.61])
    """

    peak: float
    width: float
    frequency: float = 0.0
    shape: Literal["burst", "biphasic", "chirp"] = "burst"
    amplitude: ArrayLike = 1.0
    amplitude_sd: float = 0.2
    delay: ArrayLike = 0.0
    jitter: ArrayLike = 0.0
    pattern: ArrayLike | None = None

    def __post_init__(self) -> None:
        if self.shape not in ("burst", "biphasic", "chirp"):
            raise ValueError(f"shape must be 'burst', 'biphasic' or 'chirp'; got {self.shape!r}.")
        if not self.width > 0 or self.amplitude_sd < 0 or np.min(np.asarray(self.jitter)) < 0:
            raise ValueError("width must be above 0, and amplitude_sd and jitter at least 0.")

    def waveform(self, times: ArrayLike) -> Floats:
        """Return the wave at latency 0 and amplitude 1.

        Parameters
        ----------
        times : array-like
            In seconds.

        Returns
        -------
        ndarray
            Of the shape of ``times``.

        Examples
        --------
        >>> jadl.simulate.Wave(0.1, 0.02, shape="biphasic").waveform([0.08, 0.12]).round(2)
        array([ 0.61, -0.61])
        """
        t = np.asarray(times, dtype=float) - self.peak
        envelope = np.exp(-0.5 * (t / self.width) ** 2)
        if self.shape == "biphasic":
            return -t / self.width * envelope
        sweep = 1 + t / self.width / 8 if self.shape == "chirp" else 1.0
        return envelope * np.cos(2 * np.pi * self.frequency * t * sweep)


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `make_trials` made.

    Attributes
    ----------
    trials, clean : ndarray of shape (n_trials, [n_channels,] n_times)
        With and without the noise.
    times : ndarray of shape (n_times,)
        In seconds.
    atoms : ndarray of shape (n_waves, [n_channels,] n_times)
        The waves at latency 0 and amplitude 1.
    amplitudes, latencies : ndarray of shape (n_trials, n_waves)
        In the units of the trials, and in seconds.

    Examples
    --------
    >>> jadl.simulate.make_trials([jadl.simulate.Wave(0.5, 0.05)]).atoms.shape
    (1, 100)
    """

    trials: Floats
    clean: Floats
    times: Floats
    atoms: Floats
    amplitudes: Floats
    latencies: Floats


def make_trials(
    waves: Sequence[Wave],
    *,
    noise: ArrayLike = 1.0,
    n_trials: int = 100,
    n_times: int = 100,
    sfreq: float = 100.0,
    start: float = 0.0,
    random_state: int | np.random.Generator | None = 0,
) -> Simulation:
    """Add waves, each with an amplitude and a latency of its own in every trial, to noise.

    Parameters
    ----------
    waves : sequence of Wave
    noise : float or array-like of shape (n_trials, [n_channels,] n_times)
        The standard deviation of white noise, or the trials to plant the waves in. Real trials
        are the fairer test; keep each ``pattern`` within their span, or it is free of noise.
    n_trials, n_times : int
        The size of the set, unless ``noise`` is an array.
    sfreq : float
        The sampling rate in Hz.
    start : float
        The time of the first sample, in seconds.
    random_state : int or numpy.random.Generator, optional

    Returns
    -------
    Simulation
        The trials, with a channel axis if the noise or a wave has one, and their truth.

    Examples
    --------
    >>> wave = jadl.simulate.Wave(0.5, 0.05, jitter=0.04, pattern=[1, -0.5])
    >>> jadl.simulate.make_trials([wave], noise=0.5, n_trials=30).trials.shape
    (30, 2, 100)
    """
    rng, background = np.random.default_rng(random_state), np.asarray(noise, dtype=float)
    if background.ndim not in (0, 2, 3):
        raise ValueError(f"noise must be a number or trials; got the shape {background.shape}.")
    channels = {np.shape(wave.pattern) for wave in waves if wave.pattern is not None}
    if background.ndim:
        n_trials, n_times = len(background), background.shape[-1]
        channels.add(background.shape[1:-1])
    if len(channels) > 1:
        raise ValueError("The patterns and the noise must have the same number of channels.")
    shape = (*next(iter(channels), ()), n_times)

    times = start + np.arange(n_times) / sfreq
    atoms, clean = np.zeros((len(waves), *shape)), np.zeros((n_trials, *shape))
    amplitudes, latencies = np.zeros((2, n_trials, len(waves)))
    for k, wave in enumerate(waves):
        pattern = np.ones(shape[:-1]) if wave.pattern is None else np.asarray(wave.pattern)
        latencies[:, k] = rng.normal(np.asarray(wave.delay), np.asarray(wave.jitter), n_trials)
        amplitudes[:, k] = np.asarray(wave.amplitude) * rng.normal(1, wave.amplitude_sd, n_trials)
        atoms[k] = np.multiply.outer(pattern, wave.waveform(times))
        courses = amplitudes[:, [k]] * wave.waveform(times - latencies[:, [k]])
        clean += np.einsum("...,jt->j...t", pattern, courses)
    added = background if background.ndim else background * rng.standard_normal(clean.shape)
    return Simulation(clean + added, clean, times, atoms, amplitudes, latencies)

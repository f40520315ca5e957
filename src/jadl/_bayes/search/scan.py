"""Where a moving bump could be: a few rounds of EM for many times and widths at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._util.parallel import split
from ..._util.types import Floats
from ..model.locked import local_spectra, smooth_spectrum
from ..model.noise import whiten_patterns
from ..model.normal import Normal
from ..model.state import Chain
from ..model.variation import TYPICAL_SPREAD
from .tuning import pattern_norm

ROUNDS = 10
STEPS = np.linspace(-2.5, 2.5, 17, dtype=np.float32)  # latencies, in widths of the bump
LOCKED_SHARE = 0.5  # of the average's local power
MOST_TRIALS, AT_ONCE = 400, 32  # which bound the memory


@dataclass(frozen=True)
class Bump:
    centre: float
    width: float
    jitter: float
    pattern: Floats  # (n_sources,), with the bump's amplitude
    latencies: Floats  # (n_trials,)
    score: float  # nats, from the average and from what differs between trials


@dataclass(frozen=True)
class Bumps:
    """Bumps at some places in what a chain's atoms leave. Their jitters count in their widths.

    In the subscripts, k is a bump, s a latency, j a trial, f a frequency and c a source.
    """

    places: Floats  # rows of a centre and a width
    whitening: Floats
    precision: Floats  # fcc, of the noise
    mean: Floats  # fc
    centred: Floats  # fcj, weighted
    spectra: Floats  # ksf
    locked: Floats  # kf: the variance of the mean

    @classmethod
    def of(cls, chain: Chain, places: Floats) -> "Bumps":
        data, residual, waves = chain.data, chain.state.residual, chain.data.space.waves
        mean = residual.across(data.weights[None])[0] / data.weights.sum(axis=1, keepdims=True)
        centred = (residual.values - mean[..., None]) * np.sqrt(data.weights)[:, None]
        times = (np.arange(waves.shape[1]) - places[:, :1]) / places[:, 1:]
        shifted = np.exp(-0.5 * np.minimum((times[:, None] - STEPS[:, None]) ** 2, 80))
        spectra = np.tensordot(shifted, waves.T, 1)
        local = smooth_spectrum(local_spectra(mean, np.exp(-np.minimum(times**2 / 8, 40)), waves))
        locked = LOCKED_SHARE * np.maximum(local, 1 / len(data.trials))
        single = centred.astype(np.float32), spectra.astype(np.float32)
        return cls(
            places, data.whitening, data.whitening.mT @ data.whitening, mean, *single, locked
        )

    @property
    def first_jitters(self) -> Floats:
        return np.full(len(self.places), 0.7)

    def _likelihoods(self, squared_norms: Floats, projections: Floats) -> Normal:
        return Normal(
            np.tensordot(squared_norms, self.precision, 1),
            np.tensordot(projections, self.whitening, 2),
        )

    def of_average(self) -> Normal:
        """Return the likelihoods of the patterns, from the average alone."""
        average = (_prior(self.first_jitters)[:, None] @ self.spectra)[:, 0]
        projections = (average / self.locked)[..., None] * self.mean
        return self._likelihoods(average**2 / self.locked, projections)

    def _expect(self, patterns: Floats, jitters: Floats, trials: Floats) -> tuple[Floats, ...]:
        """Return the posterior (ksj), the amplitudes' means and variances, and the scores."""
        prior, spectra, sure = _prior(jitters), self.spectra, TYPICAL_SPREAD**-2
        average = (prior[:, None] @ spectra)[:, 0]
        whitened = whiten_patterns(self.whitening, patterns).astype(np.float32)
        squared_norms = np.vecdot(whitened, whitened)
        if trials.shape[1] == 1:  # NumPy multiplies such thin matrices without BLAS
            projections = whitened * trials[:, 0]
        else:
            projections = (whitened.swapaxes(0, 1) @ trials).swapaxes(0, 1)
        projections += (average * squared_norms)[..., None]
        variances, projections = (
            1 / (spectra**2 @ squared_norms[..., None] + sure),
            spectra @ projections + sure,
        )
        logs = (means := variances * projections) * projections / 2
        logs += (np.log(variances * sure) - sure) / 2 + np.log(prior + 1e-30)[..., None]
        peaks = logs.max(axis=1, keepdims=True)
        posterior = np.exp(np.maximum(logs - peaks, -60))
        totals = posterior.sum(axis=1, keepdims=True)
        energies = average**2 * squared_norms / 2
        scores = np.sum(peaks + np.log(totals), axis=(1, 2)) - trials.shape[2] * energies.sum(1)
        in_average = average * np.vecdot(whitened, self.mean) - energies
        return posterior / totals, means, variances, scores + np.sum(in_average / self.locked, 1)

    def improved(self, patterns: Floats, jitters: Floats) -> tuple[Normal, Floats]:
        """Return the likelihoods of the next patterns, and the next jitters."""
        trials = np.ascontiguousarray(
            self.centred[..., :: -(-self.centred.shape[2] // MOST_TRIALS)]
        )
        posterior, means, variances, _ = self._expect(patterns, jitters, trials)
        shares, firsts = posterior.sum(axis=2), posterior * means
        jitters = np.sqrt(shares @ STEPS**2 / trials.shape[2]).clip(0.2, 1.4)
        courses = self.spectra.mT @ firsts
        seconds = np.vecdot(firsts, means) + shares * variances[..., 0]
        squares, seen = np.einsum("ks,ksf->kf", seconds, self.spectra**2), courses.mean(axis=2)
        projections = (courses.swapaxes(0, 1) @ trials.mT).swapaxes(0, 1)
        projections = projections + (seen / self.locked)[..., None] * self.mean
        squared_norms = squares + seen**2 * (1 / self.locked - trials.shape[2])
        return self._likelihoods(squared_norms, projections), jitters

    def scored(self, patterns: Floats, jitters: Floats) -> list[Bump]:
        posterior, _, _, scores = self._expect(patterns, jitters, self.centred)
        centres, widths = self.places.T
        columns = centres, widths, jitters * widths, patterns, STEPS @ posterior * widths[:, None]
        return [Bump(*row) for row in zip(*columns, scores, strict=True)]


def _prior(jitters: Floats) -> Floats:
    weights = np.exp(-0.5 * np.minimum((STEPS / jitters[:, None]) ** 2, 80)).astype(np.float32)
    return weights / weights.sum(axis=1, keepdims=True)


def variances_of(patterns: Floats, precision: Floats) -> Floats:
    """Return each pattern's mean square in the units of its prior, to broadcast with matrices."""
    return pattern_norm(patterns, precision)[:, None, None] ** 2


def shortlist(places: Floats, scanned: Callable[[int], Sequence[Bump]]) -> Floats:
    """Return the places that lead after a fifth of the rounds, given a scan of so many."""
    return places[np.argsort([bump.score for bump in scanned(ROUNDS // 5)])[-AT_ONCE // 2 :]]


def scan(chain: Chain, places: Floats, precision: Floats, rounds: int = ROUNDS) -> list[Bump]:
    """Fit a bump at each of ``places``, rows of a centre and a width, to what the atoms leave."""
    found = []
    for rows in split(len(places), AT_ONCE):
        bumps = Bumps.of(chain, places[rows])
        patterns = bumps.of_average().times(Normal.centred(1e-6 * precision)).mean
        jitters = bumps.first_jitters
        for _ in range(rounds):
            (grams, projections), jitters = bumps.improved(patterns, jitters)
            patterns = Normal(
                grams + precision / variances_of(patterns, precision), projections
            ).mean
        found += bumps.scored(patterns, jitters)
    return found

"""Where a moving bump could be: a few rounds of EM for many times and widths at once."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.parallel import split
from ..._util.types import Floats
from .chain import Chain
from .locked import SMOOTHING, local_spectra
from .noise import whiten
from .variation import TYPICAL_SPREAD

ROUNDS = 10
STEPS = np.linspace(-2.5, 2.5, 17, dtype=np.float32)  # latencies, in widths of the bump
FIRST_JITTER = 0.7  # likewise
LOCKED_SHARE = 0.5  # of the average's local power
MAX_TRIALS = 400
AT_ONCE = 32


@dataclass(frozen=True)
class Bump:
    centre: float
    width: float
    jitter: float
    pattern: Floats  # (n_sources,), with the bump's size
    latencies: Floats  # (n_trials,)
    score: float  # nats, from the average and from what differs between trials


class Bumps:
    """Bumps at some places in one chain's residual, each with a pattern that is given.

    In the subscripts, k is a bump, s a latency, j a trial, f a frequency and c a source.
    """

    def __init__(self, chain: Chain, places: Floats) -> None:
        residual, weights, waves = (
            whiten(chain.whitening, chain.residual()),
            chain.weights,
            chain.waves,
        )
        self.mean = np.einsum("fj,fjc->fc", weights, residual) / weights.sum(axis=1, keepdims=True)
        self.centred = ((residual - self.mean[:, None]) * np.sqrt(weights)[..., None]).astype(
            np.float32
        )
        self.chain, (self.centres, self.widths) = chain, places.T
        times = (np.arange(waves.shape[1]) - self.centres[:, None]) / self.widths[:, None]
        shifted = np.exp(-0.5 * (times[:, None] - STEPS[:, None]) ** 2)
        self.spectra = (shifted @ waves.T).astype(np.float32)
        local = np.mean(local_spectra(self.mean, np.exp(-(times**2) / 8), waves) ** 2, axis=2)
        least = 1 / residual.shape[1]
        self.locked = LOCKED_SHARE * np.maximum(gaussian_filter1d(local, SMOOTHING), least)
        self.jitters = np.full(len(places), FIRST_JITTER)

    def _prior(self) -> Floats:
        weights = np.exp(-0.5 * (STEPS / self.jitters[:, None, None]) ** 2).astype(np.float32)
        return weights / weights.sum(axis=2, keepdims=True)

    def _equations(self, sizes: Floats, pulls: Floats) -> tuple[Floats, Floats]:
        chain = self.chain
        return np.tensordot(sizes, chain.precision, 1), np.tensordot(pulls, chain.whitening, 2)

    def of_average(self) -> tuple[Floats, Floats]:
        """Return the normal equations of the patterns, from the average alone."""
        average = (self._prior() @ self.spectra)[:, 0]
        pulls = (average / self.locked)[..., None] * self.mean
        return self._equations(average**2 / self.locked, pulls)

    def _expect(self, patterns: Floats, trials: Floats) -> tuple[Floats, ...]:
        """Return the posterior of latencies, the amplitudes' means and variances, and scores."""
        prior, spectra, sure = self._prior(), self.spectra, TYPICAL_SPREAD**-2
        average = (prior @ spectra)[:, 0]
        whitened = whiten(self.chain.whitening, patterns).astype(np.float32)
        sizes = np.sum(whitened**2, axis=2).T
        pulls = (trials @ whitened.swapaxes(1, 2)).transpose(2, 1, 0) + (average * sizes)[:, None]
        variances = 1 / (spectra**2 @ sizes[..., None] + sure).swapaxes(1, 2)
        means = variances * (pulls @ spectra.swapaxes(1, 2) + sure)
        logs = (means**2 / variances + (np.log(variances * sure) - sure)) / 2
        logs += np.log(prior + 1e-30)
        peaks = logs.max(axis=2, keepdims=True)
        posterior = np.exp(np.maximum(logs - peaks, -60))
        totals = posterior.sum(axis=2, keepdims=True)
        energies = average**2 * sizes / 2
        scores = np.sum(peaks + np.log(totals), axis=(1, 2)) - trials.shape[1] * energies.sum(1)
        in_average = average * np.einsum("fkc,fc->kf", whitened, self.mean) - energies
        return posterior / totals, means, variances, scores + np.sum(in_average / self.locked, 1)

    def improve(self, patterns: Floats) -> tuple[Floats, Floats]:
        """Refit the jitters, and return the normal equations of the next patterns."""
        trials = self.centred[:, :: -(-self.centred.shape[1] // MAX_TRIALS)]
        posterior, means, variances, _ = self._expect(patterns, trials)
        self.jitters = np.sqrt(posterior.mean(axis=1) @ STEPS**2).clip(0.2, 1.4)
        courses = (posterior * means) @ self.spectra
        seconds = np.sum(posterior * (means**2 + variances), axis=1)
        squares, seen = np.einsum("ks,ksf->kf", seconds, self.spectra**2), courses.mean(axis=1)
        pulls = (courses.transpose(2, 0, 1) @ trials).swapaxes(0, 1)
        pulls = pulls + (seen / self.locked)[..., None] * self.mean
        return self._equations(squares + seen**2 * (1 / self.locked - trials.shape[1]), pulls)

    def scored(self, patterns: Floats) -> list[Bump]:
        posterior, _, _, scores = self._expect(patterns, self.centred)
        jitters, latencies = self.jitters * self.widths, posterior @ STEPS * self.widths[:, None]
        columns = self.centres, self.widths, jitters, patterns, latencies, scores
        return [Bump(*row) for row in zip(*columns, strict=True)]


def solve(grams: Floats, pulls: Floats) -> Floats:
    return np.linalg.solve(grams, pulls[..., None])[..., 0].astype(float)


def mean_squares(patterns: Floats, precision: Floats) -> Floats:
    """Return the size of each pattern in the units of its prior, to broadcast with matrices."""
    return (np.vecdot(patterns @ precision, patterns) / len(precision) + 1e-12)[:, None, None]


def scan(chain: Chain, places: Floats, precision: Floats) -> list[Bump]:
    """Fit a bump at each of ``places``, rows of a centre and a width, to what the atoms leave."""
    found = []
    for rows in split(len(places), AT_ONCE):
        bumps = Bumps(chain, places[rows])
        grams, pulls = bumps.of_average()
        patterns = solve(grams + 1e-6 * precision, pulls)
        for _ in range(ROUNDS):
            grams, pulls = bumps.improve(patterns)
            patterns = solve(grams + precision / mean_squares(patterns, precision), pulls)
        found += bumps.scored(patterns)
    return found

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


def scan(chain: Chain, places: Floats, pattern_precision: Floats) -> list[Bump]:
    """Fit a bump at each of ``places``, rows of a centre and a width, to what the atoms leave."""
    residual, weights = whiten(chain.whitening, chain.residual()), chain.weights
    mean = np.einsum("fj,fjc->fc", weights, residual) / weights.sum(axis=1, keepdims=True)
    centred = ((residual - mean[:, None]) * np.sqrt(weights)[..., None]).astype(np.float32)
    parts = split(len(places), AT_ONCE)
    return [
        b for rows in parts for b in _fit(chain, centred, mean, places[rows], pattern_precision)
    ]


def _fit(
    chain: Chain, centred: Floats, mean: Floats, places: Floats, precision: Floats
) -> list[Bump]:
    """In the subscripts, k is a bump, s a latency, j a trial, f a frequency and c a source."""
    (centres, widths), waves, whitening = places.T, chain.waves, chain.whitening
    times = (np.arange(waves.shape[1]) - centres[:, None]) / widths[:, None]
    spectra = (np.exp(-0.5 * (times[:, None] - STEPS[:, None]) ** 2) @ waves.T).astype(np.float32)
    local = np.mean(local_spectra(mean, np.exp(-(times**2) / 8), waves) ** 2, axis=2)
    locked = LOCKED_SHARE * np.maximum(gaussian_filter1d(local, SMOOTHING), 1 / centred.shape[1])

    def solve(sizes: Floats, pulls: Floats, prior: Floats) -> Floats:
        grams = np.tensordot(sizes, chain.precision, 1) + prior
        return np.linalg.solve(grams, np.tensordot(pulls, whitening, 2)[..., None])[..., 0].astype(
            float
        )

    def latency_prior(jitters: Floats) -> Floats:
        weights = np.exp(-0.5 * (STEPS / jitters[:, None]) ** 2).astype(np.float32)
        return weights / weights.sum(axis=1, keepdims=True)

    jitters = np.full(len(places), FIRST_JITTER)
    average = np.einsum("ks,ksf->kf", latency_prior(jitters), spectra)
    patterns = solve(average**2 / locked, (average / locked)[..., None] * mean, 1e-6 * precision)
    for i in range(ROUNDS + 1):
        trials = centred if i == ROUNDS else centred[:, :: -(-centred.shape[1] // MAX_TRIALS)]
        n_trials, prior = trials.shape[1], latency_prior(jitters)[:, None]
        average = (prior @ spectra)[:, 0]
        whitened = whiten(whitening, patterns).astype(np.float32)
        sizes = np.sum(whitened**2, axis=2).T
        pulls = (trials @ whitened.swapaxes(1, 2)).transpose(2, 1, 0) + (average * sizes)[:, None]
        sure = TYPICAL_SPREAD**-2
        variances = 1 / (spectra**2 @ sizes[..., None] + sure).swapaxes(1, 2)
        means = variances * (pulls @ spectra.swapaxes(1, 2) + sure)
        logs = (means**2 / variances + (np.log(variances * sure) - sure)) / 2 + np.log(
            prior + 1e-30
        )
        peaks = logs.max(axis=2, keepdims=True)
        posterior = np.exp(np.maximum(logs - peaks, -60))
        totals = posterior.sum(axis=2, keepdims=True)
        posterior /= totals
        if i == ROUNDS:
            break
        courses = (posterior * means) @ spectra
        squares = np.einsum("ks,ksf->kf", np.sum(posterior * (means**2 + variances), 1), spectra**2)
        seen = courses.mean(axis=1)
        pulls = (courses.transpose(2, 0, 1) @ trials).swapaxes(0, 1) + (seen / locked)[
            ..., None
        ] * mean
        scales = np.sum(patterns @ precision * patterns, axis=1) / len(precision) + 1e-12
        patterns = solve(
            squares + seen**2 * (1 / locked - n_trials), pulls, precision / scales[:, None, None]
        )
        jitters = np.sqrt(posterior.mean(axis=1) @ STEPS**2).clip(0.2, 1.4)

    energies = average**2 * sizes / 2
    scores = np.sum(peaks + np.log(totals), axis=(1, 2)) - n_trials * energies.sum(axis=1)
    scores += np.sum(
        (average * np.einsum("fkc,fc->kf", whitened, mean) - energies) / locked, axis=1
    )
    columns = (
        centres,
        widths,
        jitters * widths,
        patterns,
        posterior @ STEPS * widths[:, None],
        scores,
    )
    return [Bump(*row) for row in zip(*columns, strict=True)]

"""What speaks for an atom: its average, and its jitter."""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from ..._util.types import Bools, Floats
from .chain import Chain, match
from .mover import covered, nearest
from .noise import whiten

FOLDS = 5
# The sweeps whose atom is scored: late enough to have forgotten the held-out trials. That is at
# once where single trials fix their own latencies.
SCORED, SCORED_IF_PLAIN = (13, 16, 19), (1,)
PLAIN = 8.0  # nats per trial


def support(chain: Chain, k: int) -> float:
    """Return how far the atom stands out where it is expected, in standard errors beyond chance.

    Nothing is aligned for this: it uses the average, or what moves with the known times.
    """
    mover = chain.movers[k]
    patterns = whiten(chain.whitening, mover.patterns)
    expected = mover.variation.latency_prior(chain.design, mover.grid) @ mover.spectra()
    if mover.known is not None:
        given = ~np.isnan(mover.known)
        expected = mover.spectra()[:, mover.places]
        expected = (expected - expected[:, given].mean(axis=1, keepdims=True)) * given[:, None]
    weighted = expected * chain.weights[..., None]
    size = np.vdot(weighted, expected @ (patterns @ patterns.swapaxes(1, 2)))
    score = np.vdot(weighted, chain.pulls(patterns, chain.terms(k))) / np.sqrt(size + 1e-30)
    return float(score - np.sqrt(mover.patterns.shape[1]))


def jitter_gains(chain: Chain, k: int, learned_from: Bools | None = None) -> Floats:
    """Return what each trial gains, in nats, if the atom may move around its condition's latency.

    Either way, the locked part takes whatever of the average the atom does not.
    """
    mover, design = chain.movers[k], chain.design
    patterns, variation = whiten(chain.whitening, mover.patterns), mover.variation
    pulls, spectra = chain.pulls(patterns, chain.terms(k)), mover.spectra()
    used = slice(None) if learned_from is None else learned_from
    weighted = chain.weighted_design[..., used]
    inverse = np.linalg.pinv(weighted @ design[used], hermitian=True)
    centred = pulls - design @ (inverse @ (weighted @ pulls[:, used]))
    weights = chain.weights * covered(mover.shape, mover.jitter, chain.observed)

    def gains(prior: Floats) -> Floats:
        sizes = variation.presence * design @ variation.amplitude
        mean = (sizes[:, None] * prior) @ spectra
        own = mean @ (patterns @ patterns.swapaxes(1, 2))
        logs = variation.integrate(*match(centred + own, weights, spectra, patterns), design)[0]
        shares = np.c_[variation.presence * prior, np.full(len(prior), 1 - variation.presence)]
        total = logsumexp(np.pad(logs, [(0, 0), (0, 1)]), b=shares, axis=1)
        return total - np.einsum("fj,fjr,fjr->j", weights, mean, centred + own / 2)

    rigid = np.eye(len(mover.grid))[nearest(mover.grid, design @ variation.latency)]
    return gains(variation.latency_prior(design, mover.grid)) - gains(rigid)


def held_out_gains(chain: Chain, k: int) -> Floats:
    """Return `jitter_gains`, each from an atom that was sampled without that trial.

    The noise is fitted without this atom's shifts, so it does not make room for them.
    """
    scored = SCORED_IF_PLAIN if np.median(jitter_gains(chain, k)) > PLAIN else SCORED
    chain, mover = chain.fork(), chain.movers[k]
    rigid = nearest(mover.grid, chain.design @ mover.variation.latency)
    chain.movers[k] = replace(mover, places=rigid)
    chain.refit_noise()
    chain.movers[k], chain.rng = mover, np.random.default_rng(k)  # whatever was tested before
    gains = np.zeros(len(chain.design))
    for fold in range(FOLDS):
        held = np.arange(len(gains)) % FOLDS == fold
        learning, scoring = chain.fork(), chain.fork()
        learning.reweigh(chain.weights * ~held)
        for sweep in range(scored[-1] + 1):
            learning.step(k, adapt=False)
            if sweep in scored:
                scoring.movers[k] = learning.movers[k]
                gains[held] += jitter_gains(scoring, k, ~held)[held] / len(scored)
    return gains

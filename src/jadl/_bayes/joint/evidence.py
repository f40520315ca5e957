"""What speaks for an atom: its average, and its jitter."""

import numpy as np

from ..._util.types import Bools, Floats
from .chain import Chain
from .mover import mean_courses, nearest
from .noise import fit_whitening, whiten
from .pulls import match
from .variation import relative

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
    if mover.known is None:
        expected = mover.variation.latency_prior(chain.design, mover.grid) @ mover.spectra()
    else:
        given = ~np.isnan(mover.known)
        placed = mover.spectra()[:, mover.places]
        expected = (placed - placed[:, given].mean(axis=1, keepdims=True)) * given[:, None]
    weighted = expected * chain.weights[..., None]
    size = np.vdot(weighted, expected @ (patterns @ patterns.swapaxes(1, 2)))
    score = np.vdot(weighted, chain.pulls(patterns, chain.terms(k))) / np.sqrt(size + 1e-30)
    return float(score - np.sqrt(mover.patterns.shape[1]))


def _gains(chain: Chain, k: int, moving: bool, learned_from: Bools | None = None) -> Floats:
    """Return what each trial gains from the atom's variation, with or without shifts, in nats.

    Either way, the locked part takes whatever of the average the atom does not.
    """
    mover, design = chain.movers[k], chain.design
    patterns, variation = whiten(chain.whitening, mover.patterns), mover.variation
    pulls, spectra = chain.pulls(patterns, chain.terms(k)), mover.spectra()
    used = slice(None) if learned_from is None else learned_from
    weighted = chain.weighted_design[..., used]
    inverse = np.linalg.pinv(weighted @ design[used], hermitian=True)
    centred = pulls - design @ (inverse @ (weighted @ pulls[:, used]))
    if moving:
        prior = variation.latency_prior(design, mover.grid)
    else:
        places = nearest(mover.grid, design @ variation.latency)
        prior = 1.0 * (np.arange(len(mover.grid)) == places[:, None])
    mean = mean_courses(
        (variation.presence * design @ variation.amplitude)[:, None] * prior, spectra
    )
    own = mean @ (patterns @ patterns.swapaxes(1, 2))
    matches, norms = match(centred + own, chain.weights, spectra, patterns)
    logs = variation.integrate(matches, norms, design)[0]
    logs[prior == 0] = -np.inf
    peaks = logs.max(axis=1)
    present = np.log(variation.presence * np.vecdot(relative(logs, peaks[:, None]), prior)) + peaks
    with np.errstate(divide="ignore"):
        total = np.logaddexp(present, np.log1p(-variation.presence))
    return total - np.einsum("fj,fjr,fjr->j", chain.weights, mean, centred + own / 2)


def jitter_gains(chain: Chain, k: int, learned_from: Bools | None = None) -> Floats:
    """Return what each trial gains if the atom may move around its condition's latency."""
    return _gains(chain, k, True, learned_from) - _gains(chain, k, False, learned_from)


def _gain_of_own_noise(chain: Chain, k: int) -> Floats:
    """Return what each trial gains if the noise is refitted to the atom without its shifts."""
    rigid, without, mover = chain.fork(), chain.fork(), chain.movers[k]
    rigid.movers[k].places = nearest(mover.grid, chain.design @ mover.variation.latency)
    del without.movers[k]
    left, densities = without.unexplained(), []
    for fitted_to in chain, rigid:
        twin = chain.fork()
        twin.whitening = fit_whitening(
            fitted_to.unexplained(), chain.weights, chain.power, chain.counts
        )
        twin.reweigh(chain.weights)
        misfits = np.sum(chain.weights * np.sum(whiten(twin.whitening, left) ** 2, axis=2), axis=0)
        volume = chain.shares() * np.linalg.slogdet(twin.whitening)[1].sum()
        densities.append(volume - misfits / 2 + _gains(twin, k, moving=False))
    gains = densities[1] - densities[0]
    return gains * (gains.sum() > 0)


def held_out_gains(chain: Chain, k: int) -> Floats:
    """Return `jitter_gains`, each from an atom that was sampled without that trial.

    The noise has made room for the shifts. So each gain is charged with what the atom without
    shifts would win from a noise of its own.
    """
    scored = SCORED_IF_PLAIN if np.median(jitter_gains(chain, k)) > PLAIN else SCORED
    chain = chain.fork()
    chain.rng = np.random.default_rng(k)  # whatever was tested before
    gains, chain = -_gain_of_own_noise(chain, k), chain.alone(k)
    for fold in range(FOLDS):
        held = np.arange(len(gains)) % FOLDS == fold
        learning, scoring = chain.fork(), chain.fork()
        learning.reweigh(chain.weights * ~held)
        for sweep in range(scored[-1] + 1):
            learning.step(0, adapt=False)
            if sweep in scored:
                scoring.movers = learning.movers
                gains[held] += jitter_gains(scoring, 0, ~held)[held] / len(scored)
    return gains

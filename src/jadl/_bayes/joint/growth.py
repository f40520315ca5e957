"""Choosing the atoms of the joint model: those asked for, then those that the trials support."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.gaps import average_of, filled_around
from ..._util.progress import OnIteration
from ..._util.types import Floats
from . import starts
from .chain import Chain
from .evidence import jitter_gains, support
from .mover import Mover
from .question import Component, Question, Seed
from .space import Space
from .tuning import add_terms, burn_in

FEWEST_WAVES, MOST_WAVES = 32, 300
MAX_FREE_ATOMS = 6
# What jitter must gain, in nats: for being sought, for each source, and at least for each trial.
GAIN_NEEDED, GAIN_PER_SOURCE, GAIN_PER_TRIAL = 12.0, 0.6, 0.15
LEAST_SUPPORT = 4.0


def _waves_for_average(trials: Floats, question: Question) -> int:
    """Cover the frequencies of the average, and of the narrowest component."""
    n_trials, _, n_times = trials.shape
    spectra = Space.of(trials, min(MOST_WAVES, n_times - 2), question.counts).project(trials)
    ratios = n_trials * np.mean(spectra.mean(axis=1) ** 2 / (spectra.var(axis=1) + 1e-3), axis=1)
    smooth = gaussian_filter1d(ratios, 3.0)
    excess = np.cumsum(np.where(smooth > 1 + 2.5 / np.sqrt(spectra.shape[-1]), smooth - 1, 0))
    needed = [FEWEST_WAVES, 1.2 * np.searchsorted(excess, 0.9 * excess[-1])]
    return int(max(needed + [6 * n_times / np.ptp(c.window) for c in question.components]))


def waves_for(seed: Seed, n_times: int) -> int:
    """Go by the middle of the seed's spectrum, since its tail is mostly noise."""
    power = np.cumsum(np.sum(np.abs(np.fft.rfft(seed.waveform)) ** 2, axis=0))
    median, upper = np.interp([0.5, 0.75], power / power[-1], np.linspace(0, n_times, len(power)))
    return int(1.2 * (median + (4 if seed.strong else 2.5) * (upper - median)))


def empty_chain(
    trials: Floats, question: Question, n_waves: Iterable[int], rng: np.random.Generator
) -> tuple[Space, Chain]:
    """Return a chain without atoms, on at least each of these numbers of waves."""
    (whole, observed), n_times = filled_around(trials, average_of(trials)), trials.shape[-1]
    needed = [_waves_for_average(whole, question), *n_waves]
    space = Space.of(whole, min(max(needed), MOST_WAVES, n_times - 2), question.counts)
    return space, Chain(space, whole, question.design, observed, question.to_channels, rng)


def _with(chain: Chain, mover: Mover, question: Question) -> Chain:
    """Return a copy of the chain in which this atom has settled."""
    larger, k = chain.fork(), len(chain.movers)
    larger.add(mover)
    at_most = 1 if question.rank_one else starts.MAX_TERMS
    if mover.known is not None:
        add_terms(larger, k, at_most)
    burn_in(larger, [k], 2, question.reach)
    terms = len(mover.patterns)
    add_terms(larger, k, at_most)
    if len(mover.patterns) > terms:
        burn_in(larger, [k], 1, question.reach)
    return larger


def moves(chains: Sequence[Chain], k: int = -1) -> bool:
    """Tell whether an atom's jitter gains more than a search of noise would."""
    gains = np.concatenate([jitter_gains(chain, k % len(chain.movers)) for chain in chains])
    # What a few trials gain, however much, is an artefact.
    total = np.minimum(gains, np.quantile(gains, 0.97)).sum()
    needed = GAIN_NEEDED + GAIN_PER_SOURCE * sum(c.movers[k].patterns.size for c in chains)
    return total > max(needed, GAIN_PER_TRIAL * len(gains))


def _agrees(chain: Chain) -> bool:
    return support(chain, len(chain.movers) - 1) + np.sqrt(chain.raw.shape[-1]) > -LEAST_SUPPORT


def with_free_bumps(
    chain: Chain, question: Question, at_most: int, report: OnIteration, shown: bool = True
) -> Chain:
    """Add atoms while they move and, if they must be ``shown``, stand out in the average."""
    # Bumps would take a population apart, unit by unit.
    while len(chain.movers) < at_most and not question.counts:
        larger = _with_bump(chain, question, report)
        in_average = support(larger, len(chain.movers)) > LEAST_SUPPORT if shown else True
        if not (moves([larger]) and in_average):
            break
        chain = larger
    return chain


def _with_bump(chain: Chain, question: Question, report: OnIteration) -> Chain:
    report(float(np.mean(chain.residual() ** 2)))
    return _with(chain, starts.free_bump(chain, question.reach), question)


def _with_room(chain: Chain, wanted: Component) -> list[Chain]:
    """Return the chain, and copies without each free atom that may be this component."""
    chains, (first, last) = [chain], wanted.window
    for k, mover in enumerate(chain.movers):
        near = first - mover.shape.extent <= mover.shape.centre <= last + mover.shape.extent
        if near and mover.window is None and mover.known is None:
            chains.append(chain.fork())
            del chains[-1].movers[k]
            chains[-1].refit_noise()
    return chains


def grow(
    chain: Chain, space: Space, question: Question, seeds: Sequence[Seed], report: OnIteration
) -> Chain:
    """Return the chain with its atoms, burnt in: components, then known times, then free atoms."""
    # Known times go first, since what they explain is certain.
    for times in question.events:
        shape = starts.known_shape(chain, times)
        chain = _with(chain, starts.at_known_times(chain, shape, times, shape.centre), question)
    at_most = question.n_atoms or question.n_named + MAX_FREE_ATOMS

    def with_seeds(chain: Chain, strong: bool) -> Chain:
        for seed in (seed for seed in seeds if seed.strong == strong):
            if len(chain.movers) < at_most:
                start = starts.from_seed(chain, space, seed, question.reach, question.rank_one)
                larger = _with(chain, start, question)
                # Large jitter leaves no average, but an atom that contradicts it is noise.
                if question.counts or (moves([larger]) and _agrees(larger)):
                    chain = larger
        return chain

    chain = with_free_bumps(with_seeds(chain, strong=True), question, at_most, report)
    chain = with_seeds(chain, strong=False)
    for wanted in question.components:
        chain, mover = starts.component(_with_room(chain, wanted), space, question, wanted)
        chain.add(mover)
        chain.draw_trials(len(chain.movers) - 1, adapt=True)
        if question.events:  # their atoms give back what is the component's
            burn_in(chain, range(len(question.events)), 1, question.reach)
        chain.refit_noise()
    # A stronger mover nearby would draw a component away, so it gets an atom while those are held.
    if question.components and len(chain.movers) < at_most and not question.counts:
        larger = _with_bump(chain, question, report)
        chain = larger if moves([larger]) and _agrees(larger) else chain
    chain.movers = sorted(chain.movers, key=lambda m: (m.window is None, m.known is None))[:at_most]
    chain.refit_locked()
    while len(chain.movers) < (question.n_atoms or 0):
        chain = _with_bump(chain, question, report)
    burn_in(chain, range(len(chain.movers)), 4, question.reach)
    return chain

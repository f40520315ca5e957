"""Choosing the atoms beside a locked part: those asked for, then those that the trials support."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.gaps import average_of, filled_around
from ..._util.progress import OnIteration, ignore
from ..._util.types import Floats
from ..model.atom import Atom
from ..model.binding import Component
from ..model.data import Trials
from ..model.space import Signal, Space
from ..model.state import Chain
from ..sampler.steps import sweep
from ..sampler.support import LEAST_SUPPORT, support
from ..specification import Specification
from . import starts
from .background import empty_chain, loosened, refit_noise, with_atoms, with_gains
from .by_em import SEARCHED_VALUES
from .evidence import moves
from .starts import Guess
from .tuning import CYCLE, add_terms, burn_in, place

FEWEST_WAVES, MOST_WAVES = 32, 300
# Beyond this, a faint atom is muscle or a sensor, and its waves would slow every step.
MOST_WAVES_IF_FAINT = 128
MAX_FREE_ATOMS = 6
SAME_WAVE = 0.8  # the cosine of two waveforms


def search_stream() -> np.random.Generator:
    """The search draws from one stream, whatever the seed, so that all sample one posterior."""
    return np.random.default_rng(0)


def _waves_in_average(trials: Floats, signal: Signal) -> float:
    """Return how many waves cover the frequencies at which the average exceeds its noise."""
    n_trials, _, n_times = trials.shape
    spectra = Space.of(trials, min(MOST_WAVES, n_times - 2), signal).project(trials)
    ratios = n_trials * np.mean(spectra.mean(axis=2) ** 2 / (spectra.var(axis=2) + 1e-3), axis=1)
    smooth = gaussian_filter1d(ratios, 3.0)
    excess = np.cumsum(np.where(smooth > 1 + 2.5 / np.sqrt(spectra.shape[1]), smooth - 1, 0))
    return 1.2 * float(np.searchsorted(excess, 0.9 * excess[-1]))


def _taper(window: tuple[float, float], n_times: int) -> Floats:
    """Return 1 within the window, falling to 0 over a quarter of its length on each side."""
    outside = np.abs(np.arange(n_times) - np.mean(window)) / np.ptp(window) - 0.5
    return np.cos(2 * np.pi * outside.clip(0, 0.25)) ** 2


def _waves_for_average(trials: Floats, specification: Specification) -> int:
    """Cover the frequencies of the average, and of the narrowest component.

    The average of a large set shows faint detail at every frequency, which is not worth its cost.
    Nor is detail that lies outside every component's window, such as a stimulus artefact.
    """
    (n_trials, n_channels, n_times), signal = trials.shape, specification.signal
    windows = [component.window for component in specification.components]
    most = max(MOST_WAVES_IF_FAINT, SEARCHED_VALUES // (n_trials * n_channels))
    needed = min(_waves_in_average(trials, signal), most)
    if windows and needed > MOST_WAVES_IF_FAINT:
        outside = 1 - np.max([_taper(window, n_times) for window in windows], axis=0)
        within = _waves_in_average(trials - outside * trials.mean(axis=0), signal)
        needed = min(needed, max(within, MOST_WAVES_IF_FAINT))
    return int(max(FEWEST_WAVES, needed, *(6 * n_times / np.ptp(window) for window in windows)))


def first_chain(trials: Floats, specification: Specification, n_waves: Iterable[int]) -> Chain:
    """Return a chain without atoms, on at least each of these numbers of waves."""
    whole = filled_around(trials, average := average_of(trials))[0]
    needed = max([_waves_for_average(whole, specification), *n_waves])
    space = Space.of(whole, min(needed, MOST_WAVES, trials.shape[-1] - 2), specification.signal)
    return empty_chain(Trials.of(space, trials, average, specification.to_channels))


def _agrees(chain: Chain) -> bool:
    """Large jitter leaves no average, but a last atom that contradicts the average is noise."""
    n_sources = len(chain.data.space.unmixing)
    return moves([chain], -1) and support(chain, -1) + np.sqrt(n_sources) > -LEAST_SUPPORT


def _repeats_a_component(chain: Chain) -> bool:
    """Tell whether the last atom only holds what a component still lacks of its own wave."""
    times = np.arange(chain.data.space.n_times, dtype=float)
    waves = np.array([atom.waveform(times).ravel() for atom in chain.atoms])
    waves /= np.linalg.norm(waves, axis=1, keepdims=True) + 1e-300
    is_component = [atom.prior.window is not None for atom in chain.atoms]
    return bool(np.any(waves[is_component] @ waves[-1] > SAME_WAVE))


def fillers(chain: Chain, specification: Specification) -> tuple[int, ...]:
    """Return the atoms that were asked for by their number, but neither show nor move."""
    free = range(specification.n_named, len(chain.atoms)) if specification.n_atoms else ()
    return tuple(k for k in free if support(chain, k) < LEAST_SUPPORT and not moves([chain], k))


def _with_room(chain: Chain, wanted: Component) -> list[Chain]:
    """Return the chain, and copies without each free atom that may be this component."""
    chains, (first, last) = [chain], wanted.window
    for k, prior in enumerate(atom.prior for atom in chain.atoms):
        near = first - prior.shape.extent <= prior.shape.centre <= last + prior.shape.extent
        if near and not prior.is_named:
            chains.append(refit_noise(chain.with_atoms(chain.atoms[:k] + chain.atoms[k + 1 :])))
    return chains


@dataclass(frozen=True)
class Growth:
    """Each method takes a chain, and returns one that may have more atoms."""

    specification: Specification
    rng: np.random.Generator
    at_most: int  # atoms
    report: OnIteration = ignore

    def burnt_in(self, chain: Chain, atoms: Sequence[int], n_cycles: int) -> Chain:
        return burn_in(chain, atoms, n_cycles, self.specification.reach, self.rng)

    def with_atom(self, chain: Chain, atom: Atom) -> Chain:
        k, most_terms = len(chain.atoms), 1 if self.specification.rank_one else starts.MAX_TERMS
        chain = with_atoms(chain, [*chain.atoms, atom])
        if atom.prior.known is not None:
            chain = add_terms(chain, k, most_terms, self.rng)
        chain = self.burnt_in(chain, [k], 2)
        larger = add_terms(chain, k, most_terms, self.rng)
        is_same = len(larger.atoms[k].patterns) == len(chain.atoms[k].patterns)
        return chain if is_same else self.burnt_in(larger, [k], 1)

    def with_bump(self, chain: Chain) -> Chain:
        self.report(-float(np.linalg.slogdet(chain.data.whitening)[1].mean()))
        return self.with_atom(chain, starts.free_bump(chain, self.specification.reach))

    def has_room_for_a_bump(self, chain: Chain) -> bool:
        return len(chain.atoms) < self.at_most and self.specification.signal.has_bumps

    def with_bumps(self, chain: Chain, least_support: float) -> Chain:
        while self.has_room_for_a_bump(chain):
            larger = self.with_bump(chain)
            if not (moves([larger], -1) and support(larger, -1) > least_support):
                break
            chain = larger
        return chain

    def with_guesses(self, chain: Chain, guesses: Iterable[Guess]) -> Chain:
        for guess in guesses:
            if len(chain.atoms) < self.at_most:
                specification = self.specification
                atom = starts.from_guess(
                    chain.data.trials, guess, specification.reach, specification.rank_one
                )
                larger = self.with_atom(chain, atom)
                chain = larger if guess.is_certain or _agrees(larger) else chain
        return chain

    def with_component(self, chain: Chain, wanted: Component) -> Chain:
        chain, atom = starts.component(_with_room(chain, wanted), self.specification, wanted)
        chain = place(with_atoms(chain, [*chain.atoms, atom]), len(chain.atoms), self.rng)
        if timed := range(len(self.specification.events)):  # they give back what is the component's
            chain = self.burnt_in(chain, timed, 1)
        return refit_noise(chain)

    def with_rival_component(self, chain: Chain, k: int) -> Chain:
        """Search again for a component without a site whose latencies overflow its window.

        It may have taken eye movements, which single trials show better than any response. They
        become a free atom if the average then supports another wave more.
        """
        wanted, atom = self.specification.components[k], chain.atoms[k]
        is_within = atom.variation.jitter <= np.ptp(wanted.window) / np.sqrt(12)
        if wanted.site is not None or is_within or len(chain.atoms) >= self.at_most:
            return chain
        free = atom.with_prior(replace(atom.prior, window=None, binding=None))
        _, rival = starts.component([chain], self.specification, wanted)
        other = with_atoms(chain, [*chain.atoms[:k], rival, *chain.atoms[k + 1 :], free])
        other = self.burnt_in(refit_noise(place(other, k, self.rng)), range(len(other.atoms)), 3)
        return other if support(other, k) > max(support(chain, k), LEAST_SUPPORT) else chain

    def finished(self, chain: Chain, atoms: Sequence[int]) -> Chain:
        """Let these atoms settle for a last cycle, beside a locked response that varies."""
        data, state = loosened(self.burnt_in(with_gains(chain), atoms, 1))
        for _ in range(CYCLE):  # or all chains would begin by drifting the same way
            state = sweep(state, data, self.rng, atoms, slides=True)
        return Chain(data, state)


def grown(
    trials: Floats, specification: Specification, guesses: Sequence[Guess], report: OnIteration
) -> Chain:
    """Return a chain, burnt in: components, then known times, then free atoms by their energy."""
    n_times, at_most = (
        trials.shape[-1],
        specification.n_atoms or specification.n_named + MAX_FREE_ATOMS,
    )
    guesses = [g for g in guesses if g.is_strong or g.waves_needed(n_times) <= MOST_WAVES_IF_FAINT]
    chain = first_chain(trials, specification, [guess.waves_needed(n_times) for guess in guesses])
    growth, space = Growth(specification, search_stream(), at_most, report), chain.data.space

    # Known times go first, since what they explain is certain.
    for times in specification.events:
        shape = starts.known_shape(space, times)
        atom = starts.at_known_times(chain.data.trials, shape, times, shape.centre)
        chain = growth.with_atom(chain, atom)
    chain = growth.with_guesses(chain, (guess for guess in guesses if guess.is_strong))
    chain = growth.with_bumps(chain, LEAST_SUPPORT)
    chain = growth.with_guesses(chain, (guess for guess in guesses if not guess.is_strong))
    for wanted in specification.components:
        chain = growth.with_component(chain, wanted)
    # A stronger wave nearby would draw a component away, so it gets an atom while those are held.
    if specification.components and growth.has_room_for_a_bump(chain):
        larger = growth.with_bump(chain)
        chain = larger if _agrees(larger) and not _repeats_a_component(larger) else chain
    atoms = sorted(chain.atoms, key=lambda a: (a.prior.window is None, a.prior.known is None))
    chain = with_atoms(chain, atoms[:at_most])
    while len(chain.atoms) < (specification.n_atoms or 0):
        chain = growth.with_bump(chain)
    chain = growth.burnt_in(chain, range(len(chain.atoms)), 3)
    for k in range(len(specification.components)):
        chain = growth.with_rival_component(chain, k)
    chain = growth.finished(chain, range(len(chain.atoms)))

    def energy(atom: Atom) -> float:
        return float(np.sum((space.mixing @ atom.waveform(np.arange(n_times * 1.0))) ** 2))

    free = sorted(chain.atoms[specification.n_named :], key=energy, reverse=True)
    return chain.with_atoms([*chain.atoms[: specification.n_named], *free])

"""The search by EM, with a range of shifts that widens as needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._operators.shifts import Shifts
from ..._operators.soft_shifts import SoftShifts
from ..._util.parallel import Map, sample
from ..._util.progress import OnIteration
from ..._util.types import Floats
from ..specification import Specification
from ..summary import BayesianFit
from . import motion
from .em.atom import EMAtom, widened
from .em.choice import SUPPORT_GIVEN, finely, prune, search, support_to_be_found
from .em.dictionary import Dictionary
from .em.locked_part import denoised
from .em.noise import Noise
from .em.proposals import RandomStarts
from .em.state import EMState, refit_edges, settle
from .starts import Guess

MAX_AUTO_ATOMS = 8
WIDEST_SHARE = 0.4  # of the trial, for a range of shifts that was not given
# The search holds several models at once, so it takes only about this many values of a large set.
SEARCHED_VALUES, SEARCHED_TRIALS = 2_000_000, (300, 1000)


def most_searched(trials: Floats) -> int:
    return int(np.clip(SEARCHED_VALUES // trials[0].size, *SEARCHED_TRIALS))


@dataclass(frozen=True)
class SearchSettings:
    reach: int  # the first range of shifts
    n_starts: int
    learn: Callable[[Floats, Shifts, Floats, int], Floats]  # see `RandomStarts`
    max_iter: int
    tol: float
    without: frozenset[str]
    report: OnIteration


@dataclass(frozen=True)
class Search:
    trials: Floats
    specification: Specification
    settings: SearchSettings
    run: Map

    def until(self, stop: Callable[[EMState, int], bool], widens: bool = True) -> "Searched":
        """Add atoms until one makes ``stop`` true, or none is left to find.

        A range that was not given is doubled, and the search taken up again, while latencies press.
        """
        _, n_channels, n_times = self.trials.shape
        specification, settings = self.specification, self.settings
        needed = [support_to_be_found(n_channels)] * MAX_AUTO_ATOMS
        if specification.n_atoms:
            needed = [-np.inf, *[SUPPORT_GIVEN] * (specification.n_atoms - 1)]
        widest = int(WIDEST_SHARE * n_times) if widens and specification.reach is None else 0
        starts = RandomStarts(settings.n_starts, np.random.RandomState(0), settings.learn)
        sure: list[EMState] = []  # the last model that a wider range would only find again

        def is_pressed(state: EMState) -> bool:
            return state.observation.shifts.limit < widest and _any(motion.presses, state)

        def is_cramped(state: EMState) -> bool:
            """Trials beyond the range gain nothing from a first atom, which lowers its support."""
            if len(state.atoms) > 1 or state.atoms[0].support < support_to_be_found(1):
                return False
            return motion.is_strong(state, 0) and is_pressed(state) and not stop(state, 0)

        def ends(state: EMState) -> bool:
            if is_pressed(state) or _any(stop, state):
                return True
            if all(motion.is_strong(state, k) for k in range(len(state.atoms))):
                sure[:] = [state]
            return False

        searched = self.trials[sample(len(self.trials), most_searched(self.trials))]
        reach = settings.reach
        noise = Noise.white(np.nan_to_num(searched))
        while True:
            shifts = SoftShifts(n_times, reach)
            empty = Dictionary(shifts, noise, (), specification.rank_one, settings.without)
            start = _resumed(sure[0], empty, searched) if sure else empty.place_in(searched)
            state, refused = search(
                start, needed, starts, self.run, settings.report, ends, is_cramped
            )
            if (is_stopped := _any(stop, state)) or not is_pressed(state):
                return Searched(self, starts, empty, state, refused, is_stopped)
            reach = min(2 * reach, widest)


def _any(holds: Callable[[EMState, int], bool], state: EMState) -> bool:
    return any(holds(state, k) for k in range(len(state.atoms)))


def _resumed(old: EMState, empty: Dictionary, trials: Floats) -> EMState:
    """Return an earlier model in the range of this dictionary, and in these trials."""
    atoms = tuple(widened(atom, old.observation.shifts, empty.shifts) for atom in old.atoms)
    dictionary = replace(empty, noise=old.observation.noise, atoms=atoms)
    earlier = partial(replace, cautious=old.cautious, history=old.history)
    return settle(earlier(dictionary.place_in(trials)), 2)  # unnamed, so that its memory is freed


@dataclass(frozen=True)
class Searched:
    search: Search
    starts: RandomStarts
    empty: Dictionary
    state: EMState
    refused: EMAtom | None
    is_stopped: bool  # before it had found all
    n_iter: int = 0  # its last rounds, once it is `finished`

    def _on_all_trials(self, state: EMState) -> EMState:
        trials = self.search.trials
        return _resumed(state, self.empty, trials) if len(state.residual) < len(trials) else state

    def finished(self) -> "Searched":
        """Prune, and run the last rounds on all trials."""
        settings = self.search.settings
        pruned, dropped = prune(self.state, self.starts, self.search.run)
        state = finely(refit_edges(self._on_all_trials(pruned)), settings.max_iter, settings.tol)
        n_iter = len(state.history) - len(pruned.history)
        return replace(self, state=state, refused=self.refused or dropped, n_iter=n_iter)

    def fit(self) -> BayesianFit:
        """Return the atoms by descending energy, and as many spare ones as were asked for."""
        state, n_atoms = self.state, self.search.specification.n_atoms
        atoms = tuple(state.atoms[k] for k in np.argsort(-state.energies(), kind="stable"))
        dictionary = replace(self.empty, noise=state.observation.noise, atoms=atoms)
        spares = [self.refused] * (n_atoms - len(atoms)) if n_atoms and self.refused else []
        return BayesianFit(dictionary, state.history, self.n_iter, state.converged, spares)

    def leaves_an_average(self) -> bool:
        state, weights = self.state, self.state.observation.precisions
        average = np.tensordot(weights, state.residual, 1) / weights.sum()
        energy = sum(placement.posterior.energy.mean() for placement in state.placements)
        return bool(denoised(average, weights.sum() ** -0.5, energy).any())

    def has_a_rigid_atom(self) -> bool:
        return _any(motion.is_rigid, self.state)

    def guesses(self) -> list[Guess]:
        """Return the atoms that move as a response would."""
        state = self._on_all_trials(self.state)
        return [
            motion.guess_of(state, k)
            for k in range(len(state.atoms))
            if not (motion.stands_still(state, k) or motion.is_rhythm(state, k))
        ]

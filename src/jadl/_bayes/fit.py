"""The whole fit: a search by EM, and then the joint model where the trials or the user need it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._operators.soft_shifts import SoftShifts
from .._util.gaps import average_of
from .._util.parallel import Map, sample
from .._util.progress import OnIteration
from .._util.types import Floats
from . import motion
from .atom import widened
from .counts import aligned_population, responds
from .dictionary import Dictionary
from .joint.growth import empty_chain, grow, waves_for
from .joint.question import Question, Seed
from .locked_part import denoised
from .noise import Noise
from .proposals import RandomStarts
from .result import Fit, sampled
from .search import (
    FINAL_RESOLUTION,
    ROUND_TOL,
    ROUNDS,
    SUPPORT_GIVEN,
    lead,
    prune,
    search,
    support_to_be_found,
)
from .shrinkage import shrink, window_lengths
from .state import State

MAX_AUTO_ATOMS = 8
# The least that the joint model needs.
MIN_TRIALS, MIN_TIMES = 10, 16
MOST_WAVES_IF_FAINT = 128
WIDEST_SHARE = 0.4  # of the trial, for a range of shifts that was not given
# The search holds several models at once, so it takes only about this many values of a large set.
SEARCHED_VALUES, SEARCHED_TRIALS = 2_000_000, (300, 1000)


def most_searched(trials: Floats) -> int:
    return int(np.clip(SEARCHED_VALUES // trials[0].size, *SEARCHED_TRIALS))


@dataclass(frozen=True)
class Effort:
    starts: RandomStarts
    max_iter: int
    tol: float
    without: frozenset[str]
    run: Map
    report: OnIteration


@dataclass
class _Search:
    """The search by EM, from which the fit may go either way."""

    trials: Floats
    question: Question
    effort: Effort
    reach: int

    def run(self, stop: Callable[[State, int], bool], adapt: bool = True) -> bool:
        """Add atoms until one makes ``stop`` true, and tell whether one did.

        A range that was not given is doubled, and the search taken up again, while latencies
        press.
        """
        (_, n_channels, n_times), question, effort = self.trials.shape, self.question, self.effort
        needed = [support_to_be_found(n_channels)] * MAX_AUTO_ATOMS
        if question.n_atoms:
            needed = [-np.inf, *[SUPPORT_GIVEN] * (question.n_atoms - 1)]
        widest = int(WIDEST_SHARE * n_times) if adapt and question.reach is None else 0

        def widen(state: State) -> bool:
            return self.reach < widest and any(motion.presses(state, k) for k in _each(state))

        def stopped(state: State) -> bool:
            return any(stop(state, k) for k in _each(state))

        def stop_or_note(state: State) -> bool:
            if widen(state) or stopped(state):
                return True
            if all(motion.is_strong(state, k) for k in _each(state)):
                sure[:] = [state]
            return False

        searched = self.trials[sample(len(self.trials), most_searched(self.trials))]
        noise = Noise.white(np.nan_to_num(searched))
        sure: list[State] = []  # the last model that a wider range would only find again
        while True:
            shifts = SoftShifts(n_times, self.reach)
            self.empty = Dictionary(shifts, noise, (), question.rank_one, effort.without)
            start = self._resumed(sure[0], searched) if sure else self.empty.place_in(searched)
            self.state, self.refused = search(
                start, needed, effort.starts, effort.run, effort.report, stop_or_note
            )
            if (interrupted := stopped(self.state)) or not widen(self.state):
                return interrupted
            self.reach = min(2 * self.reach, widest)

    def _resumed(self, old: State, trials: Floats) -> State:
        """Return an earlier model in today's range, and in these trials."""
        atoms = tuple(widened(a, old.observation.shifts, self.empty.shifts) for a in old.atoms)
        state = replace(self.empty, noise=old.observation.noise, atoms=atoms).place_in(trials)
        state.cautious, state.history = old.cautious, list(old.history)
        state.settle(2)
        return state

    def _on_all_trials(self) -> State:
        if len(self.state.trials) < len(self.trials):
            self.state = self._resumed(self.state, self.trials)
        return self.state

    def finish(self) -> Fit:
        effort, n_atoms = self.effort, self.question.n_atoms
        self.state, dropped = prune(self.state, effort.starts, effort.run)
        before = len(self._on_all_trials().history)
        dictionary, converged = self.empty.converged(self.state, effort.max_iter, effort.tol)
        spare, history = self.refused or dropped, self.state.history
        spares = [spare] * (n_atoms - len(dictionary.atoms)) if n_atoms and spare else []
        return Fit(dictionary, history, len(history) - before, converged, spares)

    def leaves_an_average(self) -> bool:
        state = self.state
        weights = state.observation.precisions
        average = np.tensordot(weights, state.residual, 1) / weights.sum()
        energy = sum(placement.posterior.energy.mean() for placement in state.placements)
        return bool(denoised(average, weights.sum() ** -0.5, energy).any())

    def seeds(self) -> list[Seed]:
        state, unfit = self._on_all_trials(), (motion.stands_still, motion.is_rhythm)
        return [
            motion.seed_of(state, k) for k in _each(state) if not any(f(state, k) for f in unfit)
        ]


def _each(state: State) -> range:
    return range(len(state.atoms))


def _never(state: State, k: int) -> bool:
    return False


def fit(trials: Floats, question: Question, reach: int, effort: Effort) -> Fit:
    """Fit standardised trials. ``reach`` is the first range of shifts.

    Moving atoms alone are enough if none of them stands still and they leave nothing of the
    average. Otherwise those that move become seeds of the joint model.
    """
    first = _Search(trials, question, effort, reach)
    too_small = len(trials) < MIN_TRIALS or trials.shape[-1] < MIN_TIMES
    if too_small or question.reach == 0:
        first.run(_never)
        return first.finish()

    if question.counts:
        widest = question.reach or int(WIDEST_SHARE * trials.shape[-1])
        seeds = [aligned_population(trials, widest)] if question.n_atoms or responds(trials) else []
        return _fit_jointly(trials, question, seeds, effort, [])

    first_draws = effort.starts.rng.get_state()
    if interrupted := first.run(motion.stands_still):
        # That atom hides those that leave little in the average; they are sought without it.
        free = replace(question, n_atoms=None)
        rest = _Search(trials - average_of(trials), free, effort, first.reach)
        rest.run(lambda state, k: not motion.is_strong(state, k), adapt=False)
        others = [replace(seed, strong=False) for seed in rest.seeds()]
        del rest
    else:
        alone, others = first.finish(), []
        if question.is_plain and not first.leaves_an_average():
            return alone

    joint = _fit_jointly(trials, question, first.seeds() + others, effort, first.state.history)
    # With many patterns in the locked part, moving atoms alone have no chance, and would be slow.
    rich = joint.locked is not None and motion.has_several_patterns(joint.locked[0])
    # If nothing moves, they would only offer the whole average as an atom.
    unasked = not question.n_atoms and motion.holds_the_average(first.state)
    if not question.is_plain or (rich and (joint.dictionary.atoms or unasked)):
        return joint
    if interrupted:
        effort.starts.rng.set_state(first_draws)  # as if it had not been
        first.run(_never)
        alone = first.finish()
    if joint.locked is None:
        # Neighbouring waves can end up in one atom of the search, and apart in the joint model.
        more = len(joint.dictionary.atoms) > len(alone.dictionary.atoms)
        needed = support_to_be_found(trials.shape[1])
        return joint if more and lead(_by_em(joint, trials), first.state) >= needed else alone
    if first.leaves_an_average():
        return joint
    if not joint.dictionary.atoms:
        return alone
    rigid = any(motion.is_rigid(first.state, k) for k in _each(first.state))
    return joint if rigid or _score(joint, trials) > first.state.score() else alone


def _by_em(joint: Fit, trials: Floats) -> State:
    state = joint.dictionary.place_in(trials)
    state.refine(ROUNDS, ROUND_TOL, FINAL_RESOLUTION)
    return state


def _score(joint: Fit, trials: Floats) -> float:
    """Return EM's bound for the joint model, less the cost of its atoms and its locked part."""
    assert joint.locked is not None
    state = _by_em(joint, trials - joint.locked[0])
    average = np.sqrt(len(trials)) * state.observation.noise.whiten(joint.locked[0])
    return state.score() - shrink(average, window_lengths(trials.shape[-1]))[1]


def _fit_jointly(
    trials: Floats, question: Question, seeds: list[Seed], effort: Effort, history: list[float]
) -> Fit:
    rng, n_times = np.random.default_rng(effort.starts.rng.randint(2**31)), trials.shape[-1]
    # A faint atom at such frequencies is muscle or a sensor, and they would slow every step.
    seeds = [s for s in seeds if s.strong or waves_for(s, n_times) <= MOST_WAVES_IF_FAINT]
    space, chain = empty_chain(trials, question, [waves_for(s, n_times) for s in seeds], rng)
    chain = grow(chain, space, question, seeds, effort.report)
    named = question.n_named
    chain.movers[named:] = sorted(
        chain.movers[named:],
        key=lambda m: -np.sum((space.mixing @ m.waveform(np.arange(n_times * 1.0))) ** 2),
    )
    return sampled(chain, space, trials, question, effort.without, history)

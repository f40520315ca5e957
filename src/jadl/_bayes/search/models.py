"""The atoms with a locked part and without one, and the choice between them by their evidence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._operators.soft_shifts import SoftShifts
from ..._util.gaps import average_of, filled_around
from ..._util.parallel import Map
from ..._util.types import Floats
from ..model.space import MAX_SOURCES, SPIKES, Space
from ..model.state import Chain
from ..sampler.chains import SamplingPlan, sample
from ..specification import MIN_TIMES, MIN_TRIALS, Specification
from ..summary import BayesianFit, summarise
from . import motion
from .by_em import WIDEST_SHARE, Search, Searched, SearchSettings, most_searched
from .em.choice import SUPPORT_TO_STAY, finely, lead
from .em.shrinkage import shrink, window_lengths
from .growth import MOST_WAVES, grown
from .spikes import aligned_population, responds
from .starts import Guess

PILOT = SamplingPlan(n_chains=1, warm_up=6, thinning=1, most_rounds=1)  # enough to score a model
MOST_VALUES_ON_ALL_CHANNELS = 10_000_000  # EM holds some twenty copies of what it searches


class Found(NamedTuple):
    model: BayesianFit | Chain  # EM's posterior, or else the state from which to sample
    history: Sequence[float] = ()  # of EM before that


def _never(state: object, k: int) -> bool:
    return False


def search(
    trials: Floats, specification: Specification, settings: SearchSettings, run: Map
) -> Found:
    can_move = (
        len(trials) >= MIN_TRIALS and trials.shape[-1] >= MIN_TIMES and specification.reach != 0
    )
    if can_move and specification.signal == SPIKES:
        widest = specification.reach or int(WIDEST_SHARE * trials.shape[-1])
        found = (
            [aligned_population(trials, widest)]
            if specification.n_atoms or responds(trials)
            else []
        )
        return Found(grown(trials, specification, found, settings.report))

    if can_move and _is_too_wide(trials):
        found = _guesses_in_sources(Search(trials, specification, settings, run))
        return Found(grown(trials, specification, found, settings.report))

    first = Search(trials, specification, settings, run).until(
        motion.stands_still if can_move else _never
    )
    first = first if first.is_stopped else first.finished()
    if not can_move or (
        not specification.n_named and not (first.is_stopped or first.leaves_an_average())
    ):
        return Found(first.fit())

    start = grown(trials, specification, _guesses(first), settings.report)
    alone = None if specification.n_named else _as_good_alone(start, first)
    return Found(alone.fit()) if alone else Found(start, first.state.history)


def _is_too_wide(trials: Floats) -> bool:
    n_values = min(len(trials), most_searched(trials)) * trials[0].size
    return trials.shape[1] > MAX_SOURCES and n_values > MOST_VALUES_ON_ALL_CHANNELS


def memory_needed(trials: Floats, reach: int, n_atoms: int) -> float:
    """Return the bytes that a fit of so many atoms takes at most, beside the trials."""
    (n_trials, n_channels, n_times), is_too_wide = trials.shape, _is_too_wide(trials)
    shifts, n_searched = SoftShifts(n_times, reach), min(n_trials, most_searched(trials))
    n_sources = MAX_SOURCES if is_too_wide else n_channels
    # Several candidate models are alive at once, each with a signal and a posterior per atom.
    per_trial = 4 * n_sources * shifts.n_blocks * shifts.n_fft + 4 * 4 * len(shifts.shifts)
    for_em = max((3 * n_atoms + 12) * n_searched, (n_atoms + 8) * n_trials) * per_trial
    return max(for_em, 3 * 8 * trials.size)  # standardising makes three copies


def _guesses_in_sources(search: Search) -> list[Guess]:
    """Search only the subspace of the channels that the sampler will keep."""
    trials = search.trials
    n_waves = min(MOST_WAVES, trials.shape[-1] - 2)
    whole = filled_around(trials, average_of(trials))[0]
    basis = np.linalg.qr(Space.of(whole, n_waves, search.specification.signal).mixing)[0]
    first = replace(search, trials=basis.T @ trials).until(motion.stands_still)
    found = _guesses(first if first.is_stopped else first.finished())
    return [replace(guess, waveform=basis @ guess.waveform) for guess in found]


def _guesses(first: Searched) -> list[Guess]:
    """An atom that stands still hides those that leave little average; seek them without it."""
    if not first.is_stopped:
        return first.guesses()
    search, reach = first.search, first.empty.shifts.limit
    centred = Search(
        search.trials - average_of(search.trials),
        replace(search.specification, n_atoms=None),
        replace(search.settings, reach=reach),
        search.run,
    ).until(lambda state, k: not motion.is_strong(state, k), widens=False)
    return first.guesses() + [replace(guess, is_strong=False) for guess in centred.guesses()]


def _as_good_alone(start: Chain, first: Searched) -> Searched | None:
    """Return the atoms without a locked part, unless that leads by EM's bound.

    It pays for itself as an atom does. It needs no lead where an atom could only be the locked
    part by another name: one of several patterns, or one that is the same in every trial.
    """
    trials, specification = first.search.trials, first.search.specification
    pilot = summarise(
        start, sample(start, PILOT, [0], None), trials, specification, PILOT.n_chains, {}
    )
    locked = np.zeros(trials.shape[1:]) if pilot.locked is None else pilot.locked
    if motion.has_several_patterns(locked):
        return None
    alone = first.search.until(_never).finished() if first.is_stopped else first
    if locked.any() and start.atoms and alone.has_a_rigid_atom():
        return None
    joint = finely(pilot.dictionary.place_in(trials - locked))
    average = np.sqrt(len(trials)) * joint.observation.noise.whiten(locked)
    cost = shrink(average, window_lengths(trials.shape[-1]))[1] * locked.any()
    return None if lead(joint, alone.state, cost) > SUPPORT_TO_STAY else alone

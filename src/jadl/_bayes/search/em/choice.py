"""Choosing the atoms: one is added while the trials support it, and dropped if they cease to."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...._util.parallel import Map
from ...._util.progress import OnIteration
from ...._util.types import Floats
from .atom import EMAtom, place
from .proposals import RandomStarts, best_addition, best_split, cap_largest
from .rhythms import fills_the_trial, is_ongoing
from .state import EMState, refine, with_atom, without_atom

SUPPORT_GIVEN = 2.5  # what an atom needs to be used when the number of atoms was given
SUPPORT_TO_STAY = 1.0  # an atom that was found is dropped only if the model is as good without it


def support_to_be_found(n_channels: int) -> float:
    """Ask more of many channels: in 30 of EEG without events, ongoing activity reaches 5."""
    return 3.5 + 0.75 * float(np.log(n_channels))


def roughly(state: EMState) -> EMState:
    return refine(state, 6, tol=0.02, resolution=0.4)


def finely(state: EMState, max_rounds: int = 6, tol: float = 0.02) -> EMState:
    return refine(state, max_rounds, tol, resolution=1.0)


def grow(state: EMState, starts: RandomStarts, run: Map) -> EMState:
    """Return the best model found with one more atom."""
    candidates = [with_atom(state, best_addition(state, starts, run))]
    if (split := best_split(state, run)) and split.score() > state.score():
        candidates.append(split)
    candidates, before = run(roughly, candidates), state.evidence()
    return max(
        candidates, key=lambda larger: cap_largest(larger.evidence() - before).sum() - larger.cost
    )


def _standard_errors(gains: Floats, cost: float) -> float:
    gains = cap_largest(gains)
    return float((gains.sum() - cost) / (np.sqrt(len(gains)) * gains.std() + 1e-3))


def lead(state: EMState, other: EMState, further_cost: float = 0.0) -> float:
    """Return by how many standard errors one model is better than another of the same trials."""
    cost = state.cost + further_cost - other.cost
    return _standard_errors(state.evidence() - other.evidence(), cost)


def _background_gain(state: EMState, atom: EMAtom) -> float:
    """Return what an atom gains at other times of the trials, as a piece of a rhythm would.

    An atom that fills the trial is the whole rhythm, and has no other time to go to.
    """
    shifts = state.observation.shifts
    if fills_the_trial(atom, shifts.n_times):
        return 0.0
    target, inside = shifts.of_trials(state.residual), shifts.at_origin(atom.waveform[None])
    gains = []
    for third in 1, 2:
        moved = shifts.embed(np.roll(inside, third * shifts.n_times // 3, axis=-1))[0]
        gains.append(place(replace(atom, waveform=moved), target, state.observation).posterior.gain)
    return max(min(cap_largest(gain).sum() for gain in gains), 0.0)


def support(smaller: EMState, larger: EMState) -> float:
    """Return the newest atom's gain in evidence, in standard errors of its sum over the trials.

    The atom must also pay on its own, since the others have been refined along with it, and
    by twice what it would at other times.
    """
    newest = larger.placements[-1]
    if is_ongoing(larger):
        return 0.0
    background = 2 * _background_gain(larger, newest.atom)
    return min(
        lead(larger, smaller),
        _standard_errors(newest.posterior.gain, newest.atom.cost + background),
    )


def search(
    state: EMState,
    needed: list[float],
    starts: RandomStarts,
    run: Map,
    report: OnIteration,
    stop: Callable[[EMState], bool],
    is_cramped: Callable[[EMState], bool],
) -> tuple[EMState, EMAtom | None]:
    """Add atoms while each gets the support ``needed``. Return the model and the refused atom.

    ``stop`` may end the search after any atom. So does an atom that ``is_cramped`` by the range of
    shifts, whose support cannot be judged yet.
    """
    base = state = refine(state, 3, tol=0.0)
    while len(state.atoms) < len(needed):
        larger = grow(base, starts, run)
        newest = larger.placements[-1]
        atom = replace(newest.atom, support=support(base, larger))
        report(-larger.score())
        larger = replace(larger, placements=(*larger.placements[:-1], replace(newest, atom=atom)))
        if atom.support >= needed[len(state.atoms)]:
            base = state = larger
            if stop(state):
                break
        elif is_cramped(larger):
            return larger, None
        elif base.cautious and base.observation.noise.level < 0.9:  # its floor may hide an atom
            base = roughly(replace(state, cautious=False))
        else:
            return state, atom
    return state, None


def _weakest(state: EMState) -> int:
    return int(np.argmin([placement.posterior.energy.sum() for placement in state.placements]))


def _without_weakest(state: EMState, starts: RandomStarts, run: Map) -> Iterator[EMState]:
    """Yield the model without its weakest atom; then with that atom's neighbour learned afresh.

    A weak atom often only patches a neighbour that is stuck in a local optimum.
    """
    smaller = without_atom(state, weakest := _weakest(state))
    yield finely(smaller)

    patch, parts = np.abs(state.contributions[weakest]), smaller.contributions
    neighbour = int(np.argmax([np.vdot(abs(p), patch) / (np.linalg.norm(p) or 1) for p in parts]))
    fresh, support = without_atom(smaller, neighbour), smaller.atoms[neighbour].support
    yield finely(with_atom(fresh, replace(best_addition(fresh, starts, run), support=support)), 12)


def prune(state: EMState, starts: RandomStarts, run: Map) -> tuple[EMState, EMAtom | None]:
    """Drop atoms while the others can do without them. Return the model and the last dropped."""
    state, dropped = finely(state), None
    while len(state.atoms) > 1:
        for smaller in _without_weakest(state, starts, run):
            if (gain := lead(state, smaller)) < SUPPORT_TO_STAY:
                dropped = replace(state.atoms[_weakest(state)], support=gain)
                state = smaller
                break
        else:
            break
    return state, dropped

"""Growing the model an atom at a time, for as long as the trials support another."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._coding import Problem, make_chunks, sparse_code
from .._learn import Report, learn
from .._parallel import Map, serial
from .._shifts import Shifts
from .._types import Complexes, Floats
from .._update import normalise
from .atom import Atom, Placement, place, refit
from .posterior import TYPICAL_SPREAD, Prior
from .shrinkage import analyse, local_mean, synthesise, window_lengths
from .soft_shifts import MARGIN
from .state import State

FIRST_STEPS, MORE_STEPS = 4, 8
ROUNDS = 6
ROUND_TOL = 0.02
JADL_ITERATIONS = 12
RESOLUTION = 0.4
# The support that an atom needs: to be found, and to be used when its number was given.
SUPPORT_AUTO, SUPPORT_GIVEN = 3.5, 2.5


def _start(waveform: Floats, amplitude: float, state: State, presence: float = 0.9) -> Atom:
    shifts = state.setting.shifts
    latency = np.exp(-2 * (shifts.grid(1) / max(shifts.limit, 1)) ** 2)
    prior = Prior(presence, amplitude, TYPICAL_SPREAD * amplitude, latency / latency.sum())
    return Atom(normalise(waveform), prior)


def _guesses(state: State, n_random: int, rng: np.random.RandomState) -> Iterator[Floats]:
    """Yield waveforms that the residual may hold."""
    shifts = state.setting.shifts
    weighted = state.residual * np.sqrt(state.setting.precisions)[:, None, None]
    yield shifts.embed(weighted.mean(axis=0)[None])[0]

    # The whitened residual has a flat spectrum; what repeats shows as power at one time.
    flat = weighted.swapaxes(0, 1).reshape(weighted.shape[1], -1)
    for length in window_lengths(shifts.n_times // 2)[::-2][:3]:
        coefficients = analyse(weighted, length)
        power = local_mean(np.mean(np.abs(coefficients) ** 2, axis=(0, 1)))
        when, frequency = np.unravel_index(power.argmax(), power.shape)
        there = coefficients[:, :, when, frequency]
        pattern = np.linalg.eigh((there.conj().T @ there).real)[1][:, -1]
        single = np.zeros_like(coefficients[0, 0])
        single[when, frequency] = (-1) ** frequency  # a cosine that peaks mid-window
        burst = synthesise(single, length, shifts.n_times)
        yield shifts.embed(np.outer(pattern, burst)[None])[0]

    problem = Problem(shifts, 0.0, positive=True, recenter=True, rank_one=True)
    chunks = make_chunks(weighted, shifts)
    for _ in range(n_random):
        atoms = normalise(rng.standard_normal((1, weighted.shape[1], shifts.n_support)))
        yield learn(chunks, atoms, problem, JADL_ITERATIONS, 0.0, serial, lambda _: None).atoms[0]


def _improve(placement: Placement, target: Complexes, state: State, n_steps: int) -> Placement:
    for i in range(n_steps):
        atom = refit(placement, target, state.setting, rechoose=i == 0)
        placement = place(atom, target, state.setting)
    return placement


def _best_addition(state: State, n_random: int, rng: np.random.RandomState, run: Map) -> Atom:
    shifts = state.setting.shifts
    target = shifts.transform(state.residual)

    def attempt(waveform: Floats) -> Placement:
        correlations = shifts.correlate_all(target, normalise(waveform))
        sign = 1.0 if correlations.max(axis=1).mean() >= -correlations.min(axis=1).mean() else -1.0
        size = np.median(np.max(sign * correlations, axis=1) * np.sqrt(state.setting.precisions))
        start = _start(sign * waveform, max(0.8 * size, 1.0), state)
        return _improve(place(start, target, state.setting), target, state, FIRST_STEPS)

    guesses = [guess for guess in _guesses(state, n_random, rng) if guess.any()]
    leaders = sorted(run(attempt, guesses), key=lambda placement: -placement.score)[:2]
    finalists = run(lambda placement: _improve(placement, target, state, MORE_STEPS), leaders)
    return max(finalists, key=lambda placement: placement.score).atom


def grow(state: State, n_random: int, rng: np.random.RandomState, run: Map) -> State:
    """Return the best model found with one more atom."""
    added = state.fork()
    added.add(_best_addition(state, n_random, rng, run))
    added.refine(ROUNDS, ROUND_TOL, RESOLUTION)
    return added


def support(smaller: State, larger: State) -> float:
    """Return the gain in evidence, in standard errors of its sum over the trials.

    A waveform that only a few trials hold, however clearly, gets a low value.
    """
    gains = larger.evidence() - smaller.evidence()
    net = gains.sum() - (larger.cost - smaller.cost)
    return float(net / (np.sqrt(len(gains)) * gains.std() + 1e-9))


def search(
    state: State, needed: list[float], n_random: int, rng: np.random.RandomState, run: Map, report: Report
) -> tuple[State, Atom | None]:
    """Add atoms while each gets the support ``needed``. Return the model and the refused atom."""
    state.refine(3, 0.0)
    for threshold in needed:
        larger = grow(state, n_random, rng, run)
        newest = larger.placements[-1]
        atom = replace(newest.atom, support=support(state, larger))
        report(-larger.score())
        if atom.support < threshold:
            return state, atom
        larger.placements[-1] = replace(newest, atom=atom)
        state = larger
    return state, None

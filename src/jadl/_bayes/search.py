"""Growing the model an atom at a time, for as long as the trials support another."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._coding import Problem, make_chunks
from .._learn import Report, learn
from .._parallel import Map, serial
from .._types import Complexes, Floats
from .._update import normalise
from .atom import Atom, Placement, place, refit
from .posterior import TYPICAL_SPREAD, Prior
from .shrinkage import analyse, local_mean, synthesise, window_lengths
from .state import State

FIRST_STEPS, MORE_STEPS = 4, 8
ROUNDS = 6
ROUND_TOL = 0.02
JADL_ITERATIONS = 12
RESOLUTION = 0.4
BINDING = 0.9  # below this `Noise.level`, the cautious floor may be hiding an atom
RAREST = 0.15  # share of the trials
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
    # JADL from random starts, in turn without whitening, which hides a steady oscillation.
    noise = state.setting.noise
    views = [make_chunks(np.array(x, float), shifts) for x in (noise.colour(weighted), weighted)]
    for i in range(n_random):
        atoms = normalise(rng.standard_normal((1, weighted.shape[1], shifts.n_support)))
        fit = learn(views[i % 2], atoms, problem, JADL_ITERATIONS, 0.0, serial, lambda _: None)
        yield fit.atoms[0] if i % 2 else noise.whiten(fit.atoms[0])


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

    def promise(placement: Placement) -> float:
        """Add what will be gained once the spectrum no longer counts the atom as noise."""
        presence = placement.posterior.presence
        size = np.mean(
            state.setting.precisions * presence * placement.posterior.first.sum(axis=1) ** 2
        )
        power = np.abs(shifts.transform(placement.atom.waveform)) ** 2 / shifts.n_times
        share = np.minimum(size * power, 0.9)
        freed = -np.sum(np.log1p(-share) + share) * shifts.n_times / shifts.n_fft
        return placement.score + len(presence) * freed

    guesses = [guess for guess in _guesses(state, n_random, rng) if guess.any()]
    leaders = sorted(run(attempt, guesses), key=promise, reverse=True)[:2]
    finalists = run(lambda placement: _improve(placement, target, state, MORE_STEPS), leaders)
    return max(finalists, key=promise).atom


def grow(state: State, n_random: int, rng: np.random.RandomState, run: Map) -> State:
    """Return the best model found with one more atom."""
    added = state.fork()
    added.add(_best_addition(state, n_random, rng, run))
    added.refine(ROUNDS, ROUND_TOL, RESOLUTION)
    return added


def _standard_errors(gains: Floats, cost: float) -> float:
    capped = np.minimum(gains, np.quantile(gains, 1 - RAREST))
    return float((capped.sum() - cost) / (np.sqrt(len(gains)) * capped.std() + 1e-9))


def support(smaller: State, larger: State) -> float:
    """Return the newest atom's gain in evidence, in standard errors of its sum over the trials.

    The largest gains are capped: what only a few trials hold, however clearly, does not repeat.
    The atom must also pay on its own, since the others have been refined along with it.
    """
    newest = larger.placements[-1]
    return min(
        _standard_errors(larger.evidence() - smaller.evidence(), larger.cost - smaller.cost),
        _standard_errors(newest.posterior.gain, newest.atom.cost),
    )


def search(
    state: State,
    needed: list[float],
    n_random: int,
    rng: np.random.RandomState,
    run: Map,
    report: Report,
) -> tuple[State, Atom | None]:
    """Add atoms while each gets the support ``needed``. Return the model and the refused atom."""
    state.refine(3, 0.0)
    base = state
    while len(state.atoms) < len(needed):
        larger = grow(base, n_random, rng, run)
        newest = larger.placements[-1]
        atom = replace(newest.atom, support=support(base, larger))
        report(-larger.score())
        if atom.support >= needed[len(state.atoms)]:
            larger.placements[-1] = replace(newest, atom=atom)
            base = state = larger
        elif base.cautious and base.setting.noise.level < BINDING:
            base = state.fork()
            base.cautious = False
            base.refine(ROUNDS, ROUND_TOL, RESOLUTION)
        else:
            return state, atom
    return state, None

"""What a further atom could be: something in the residual, or a part of an earlier atom."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._kernels.fft import powers
from .._operators.projections import normalise
from .._operators.shifts import Shifts
from .._util.parallel import Map
from .._util.types import Floats
from .atom import Atom, Placement, place, refit
from .cuts import split_waveform
from .posterior import TYPICAL_SPREAD, Prior
from .shrinkage import analyse, local_mean, synthesise, window_lengths
from .state import State

FIRST_STEPS, MORE_STEPS, SPLIT_STEPS = 4, 8, 4
JADL_ITERATIONS = 12
FIRST_PRESENCE = 0.9
RAREST = 0.15  # share of the trials


@dataclass(frozen=True)
class RandomStarts:
    """Guesses from the paper's algorithm, which the estimator supplies."""

    count: int
    rng: np.random.RandomState
    learner: Callable[[Floats, Shifts, int], Callable[[Floats], Floats]]


def cap_largest(gains: Floats) -> Floats:
    """Limit the largest gains: what only a few trials hold, however clearly, does not repeat."""
    return np.minimum(gains, np.quantile(gains, 1 - RAREST))


def _start(waveform: Floats, amplitude: float, state: State) -> Atom:
    shifts = state.observation.shifts
    latency = np.exp(-2 * (shifts.grid(1) / max(shifts.limit, 1)) ** 2)
    prior = Prior(FIRST_PRESENCE, amplitude, TYPICAL_SPREAD * amplitude, latency / latency.sum())
    return Atom(normalise(waveform), prior)


def _guesses(state: State, starts: RandomStarts) -> Iterator[Floats]:
    """Yield waveforms that the residual may hold."""
    shifts = state.observation.shifts
    weighted = state.residual * np.sqrt(state.observation.precisions)[:, None, None]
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

    # JADL from random starts, in turn without whitening, which hides a steady oscillation.
    noise = state.observation.noise
    views = noise.colour(weighted), weighted
    learners = [starts.learner(np.array(x, float), shifts, JADL_ITERATIONS) for x in views]
    for i in range(starts.count):
        start = normalise(starts.rng.standard_normal((weighted.shape[1], shifts.n_support)))
        atom = learners[i % 2](start)
        yield atom if i % 2 else noise.whiten(atom)


def _improve(placement: Placement, target: Floats, state: State, n_steps: int) -> Placement:
    for i in range(n_steps):
        atom = refit(placement, target, state.observation, rechoose=i == 0)
        placement = place(atom, target, state.observation)
    return placement


def best_addition(state: State, starts: RandomStarts, run: Map) -> Atom:
    shifts = state.observation.shifts
    target = shifts.transform(state.residual)

    def attempt(waveform: Floats) -> Placement:
        correlations = shifts.correlate_all(target, normalise(waveform))
        sign = 1.0 if correlations.max(axis=1).mean() >= -correlations.min(axis=1).mean() else -1.0
        size = np.median(
            np.max(sign * correlations, axis=1) * np.sqrt(state.observation.precisions)
        )
        start = _start(sign * waveform, max(0.8 * size, 1.0), state)
        return _improve(place(start, target, state.observation), target, state, FIRST_STEPS)

    def promise(placement: Placement) -> float:
        """Add what will be gained once the spectrum no longer counts the atom as noise."""
        presence = placement.posterior.presence
        size = np.mean(
            state.observation.precisions * presence * placement.posterior.first.sum(axis=1) ** 2
        )
        power = powers(shifts.transform(placement.atom.waveform)) / shifts.n_times
        share = np.minimum(size * power, 0.9)
        freed = -np.sum(np.log1p(-share) + share) * shifts.n_times / shifts.n_fft
        return (
            cap_largest(placement.posterior.gain).sum()
            - placement.atom.cost
            + len(presence) * freed
        )

    guesses = [guess for guess in _guesses(state, starts) if guess.any()]
    leaders = sorted(run(attempt, guesses), key=promise, reverse=True)[:2]
    finalists = run(lambda placement: _improve(placement, target, state, MORE_STEPS), leaders)
    return max(finalists, key=promise).atom


def best_split(state: State, run: Map) -> State | None:
    """Return the most promising model in which one atom has become two."""

    def attempt(cut: tuple[int, tuple[Floats, Floats]]) -> State:
        split = state.fork()
        atom = split.remove(cut[0])
        for part in sorted(cut[1], key=np.linalg.norm, reverse=True):
            size = np.hypot(atom.prior.mean, atom.prior.sd) * np.linalg.norm(part)
            start = _start(np.copysign(1, atom.prior.mean) * part, max(float(size), 1.0), state)
            split.add(replace(start, support=atom.support))
        for _ in range(SPLIT_STEPS):
            split.sweep(only=slice(-2, None))
        return split

    cuts = [
        (k, pair) for k, atom in enumerate(state.atoms) for pair in split_waveform(atom.waveform)
    ]
    return max(run(attempt, cuts), key=State.score, default=None)

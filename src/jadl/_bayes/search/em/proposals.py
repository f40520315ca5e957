"""What a further atom could be: something in the residual, or a part of an earlier atom."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...._operators.projections import normalise
from ...._operators.shifts import Shifts
from ...._operators.soft_shifts import PRECISION
from ...._util.parallel import Map, split
from ...._util.types import Floats
from ...model.variation import TYPICAL_SPREAD
from .atom import EMAtom, Placement, cosine_power, place, refit
from .cuts import split_waveform
from .posterior import EMPrior
from .shrinkage import analyse, frame_element, local_mean, synthesise, window_lengths
from .state import EMState, sweep, with_atom, without_atom

STEPS = 4  # of EM, for each guess; the two best get three times as many in all
AT_ONCE = 40_000  # values whose short-time transform stays in the cache
RAREST = 0.15  # share of the trials


@dataclass(frozen=True)
class RandomStarts:
    """Guesses from the paper's algorithm, which the estimator supplies."""

    count: int
    rng: np.random.RandomState
    learn: Callable[[Floats, Shifts, Floats, int], Floats]  # trials, shifts, start, iterations


def cap_largest(gains: Floats) -> Floats:
    """Limit the largest gains: what only a few trials hold, however clearly, does not repeat."""
    return np.minimum(gains, np.quantile(gains, 1 - RAREST))


def _start(waveform: Floats, amplitude: float, state: EMState) -> EMAtom:
    shifts = state.observation.shifts
    latency = np.exp(-2 * (shifts.grid(1) / max(shifts.limit, 1)) ** 2)
    prior = EMPrior(0.9, amplitude, TYPICAL_SPREAD * amplitude, latency / latency.sum())
    return EMAtom(normalise(waveform), prior)


def _burst(weighted: Floats, length: int, shifts: Shifts) -> Floats:
    """The whitened residual has a flat spectrum; what repeats shows as power at one time."""
    squares = np.zeros(1)
    for rows in split(len(weighted), max(AT_ONCE // weighted[0].size, 1)):
        parts = analyse(weighted[rows], length)
        squares = squares + np.einsum("jctfp,jctfp->tfp", parts, parts)
    power = local_mean(squares.sum(axis=-1))
    when, frequency = np.unravel_index(power.argmax(), power.shape)
    single = np.zeros(squares.shape)
    single[when, frequency, 0] = (-1) ** frequency  # a cosine that peaks mid-window
    there = weighted @ frame_element(shifts.n_times, length, int(when), int(frequency))
    pattern = np.linalg.eigh(np.tensordot(there, there, ((0, 2), (0, 2))).astype(float))[1][:, -1]
    return shifts.embed(np.outer(pattern, synthesise(single, length, shifts.n_times))[None])[0]


def _guesses(state: EMState, starts: RandomStarts) -> list[Callable[[], Floats]]:
    """Return ways to find a waveform that the residual may hold, the slowest first."""
    shifts, noise = state.observation.shifts, state.observation.noise
    weighted = (
        state.residual * np.sqrt(state.observation.precisions, dtype=PRECISION)[:, None, None]
    )
    random = starts.rng.standard_normal((starts.count, weighted.shape[1], shifts.n_support))

    def learned(i: int) -> Floats:
        """JADL from a random start, in turn without whitening, which hides a steady oscillation."""
        view = weighted if i % 2 else noise.colour(weighted)
        atom = starts.learn(view, shifts, normalise(random[i]), 3 * STEPS)
        return atom if i % 2 else noise.whiten(atom)

    lengths = window_lengths(shifts.n_times // 2)[::-2][:3]
    return [
        *(partial(learned, i) for i in range(starts.count)),
        *(partial(_burst, weighted, length, shifts) for length in lengths),
        lambda: shifts.embed(weighted.mean(axis=0, dtype=float)[None])[0],
    ]


def _improve(placement: Placement, target: Floats, state: EMState, n_steps: int) -> Placement:
    for i in range(n_steps):
        atom = refit(placement, target, state.observation, rechoose=i == 0)
        placement = place(atom, target, state.observation)
    return placement


def best_addition(state: EMState, starts: RandomStarts, run: Map) -> EMAtom:
    shifts = state.observation.shifts
    target = shifts.of_trials(state.residual)

    def attempt(guess: Callable[[], Floats]) -> Placement | None:
        if not (waveform := guess()).any():
            return None
        correlations = shifts.correlate_all(target, normalise(waveform))[:, : len(shifts.shifts)]
        sign = 1.0 if correlations.max(axis=1).mean() >= -correlations.min(axis=1).mean() else -1.0
        typical = np.median(
            np.max(sign * correlations, axis=1) * np.sqrt(state.observation.precisions)
        )
        start = _start(sign * waveform, max(0.8 * typical, 1.0), state)
        return _improve(place(start, target, state.observation), target, state, STEPS)

    def promise(placement: Placement) -> float:
        """Add what will be gained once the spectrum no longer counts the atom as noise."""
        presence = placement.posterior.presence
        typical = np.mean(state.observation.precisions * presence * placement.posterior.first**2)
        power = cosine_power(placement.atom.waveform, shifts.n_times) / shifts.n_times
        share = np.minimum(typical * power, 0.9)
        freed = -np.sum(np.log1p(-share) + share) / 2
        return (
            cap_largest(placement.posterior.gain).sum()
            - placement.atom.cost
            + len(presence) * freed
        )

    tried = filter(None, run(attempt, _guesses(state, starts)))
    leaders = sorted(tried, key=promise, reverse=True)[:2]
    finalists = run(lambda placement: _improve(placement, target, state, 2 * STEPS), leaders)
    return max(finalists, key=promise).atom


def best_split(state: EMState, run: Map) -> EMState | None:
    """Return the most promising model in which one atom has become two."""

    def attempt(cut: tuple[int, tuple[Floats, Floats]]) -> EMState:
        atom, larger = state.atoms[cut[0]], without_atom(state, cut[0])
        for part in sorted(cut[1], key=np.linalg.norm, reverse=True):
            amplitude = np.hypot(atom.prior.mean, atom.prior.sd) * np.linalg.norm(part)
            start = _start(
                np.copysign(1, atom.prior.mean) * part, max(float(amplitude), 1.0), state
            )
            larger = with_atom(larger, replace(start, support=atom.support))
        for _ in range(STEPS):
            larger = sweep(larger, only=slice(-2, None))
        return larger

    cuts = [
        (k, pair) for k, atom in enumerate(state.atoms) for pair in split_waveform(atom.waveform)
    ]
    return max(run(attempt, cuts), key=EMState.score, default=None)

"""What a further atom could be: something in the residual, or a part of an earlier atom."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._kernels.fft import powers
from .._sparse.coding import Problem, make_chunks
from .._sparse.learn import learn
from .._sparse.update import normalise
from .._util.parallel import Map, serial
from .._util.types import Floats
from .atom import Atom, Placement, place, refit
from .cuts import halves
from .posterior import TYPICAL_SPREAD, Prior
from .shrinkage import analyse, local_mean, synthesise, window_lengths
from .state import State

FIRST_STEPS, MORE_STEPS, SPLIT_STEPS = 4, 8, 4
JADL_ITERATIONS = 12
FIRST_PRESENCE = 0.9
RAREST = 0.15  # share of the trials


def capped(gains: Floats) -> Floats:
    """Limit the largest gains: what only a few trials hold, however clearly, does not repeat."""
    return np.minimum(gains, np.quantile(gains, 1 - RAREST))


def _start(waveform: Floats, amplitude: float, state: State) -> Atom:
    shifts = state.setting.shifts
    latency = np.exp(-2 * (shifts.grid(1) / max(shifts.limit, 1)) ** 2)
    prior = Prior(FIRST_PRESENCE, amplitude, TYPICAL_SPREAD * amplitude, latency / latency.sum())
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


def _improve(placement: Placement, target: Floats, state: State, n_steps: int) -> Placement:
    for i in range(n_steps):
        atom = refit(placement, target, state.setting, rechoose=i == 0)
        placement = place(atom, target, state.setting)
    return placement


def best_addition(state: State, n_random: int, rng: np.random.RandomState, run: Map) -> Atom:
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
        power = powers(shifts.transform(placement.atom.waveform)) / shifts.n_times
        share = np.minimum(size * power, 0.9)
        freed = -np.sum(np.log1p(-share) + share) * shifts.n_times / shifts.n_fft
        return capped(placement.posterior.gain).sum() - placement.atom.cost + len(presence) * freed

    guesses = [guess for guess in _guesses(state, n_random, rng) if guess.any()]
    leaders = sorted(run(attempt, guesses), key=promise, reverse=True)[:2]
    finalists = run(lambda placement: _improve(placement, target, state, MORE_STEPS), leaders)
    return max(finalists, key=promise).atom


def best_split(state: State) -> State | None:
    """Return the most promising model in which one atom has become two."""
    candidates = []
    for k, atom in enumerate(state.atoms):
        for pair in halves(atom.waveform):
            split = state.fork()
            split.remove(k)
            for part in sorted(pair, key=np.linalg.norm, reverse=True):
                size = np.hypot(atom.prior.mean, atom.prior.sd) * np.linalg.norm(part)
                start = _start(np.copysign(1, atom.prior.mean) * part, max(float(size), 1.0), state)
                split.add(replace(start, support=atom.support))
            for _ in range(SPLIT_STEPS):
                split.sweep(only=slice(-2, None))
            candidates.append(split)
    return max(candidates, key=State.score, default=None)

"""Several chains from dispersed starts, in rounds, until they agree."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from ..._util.processes import forked
from ..._util.types import Floats, Ints
from ..model.atom import Atom, Prior
from ..model.data import Data
from ..model.state import Chain, State
from .diagnostics import diagnose
from .steps import sweep
from .support import support
from .terms import draw_terms

DRAWS_PER_ROUND, MOST_DRAWS = 40, 120
N_PROBES = 12  # trials whose latencies are diagnosed
# In `Trace.diagnostics`: the row of single trials, and the number of rows before the contrasts'.
SINGLE_TRIALS, N_OF_THE_ATOM = 3, 4


@dataclass(frozen=True)
class SamplingPlan:
    n_chains: int
    warm_up: int = 30  # sweeps
    thinning: int = 10  # sweeps for each draw that is kept whole
    most_rounds: int = 6
    settled: float = 1.06  # R-hat
    enough: float = 50.0  # effective sample size
    unnamed_period: int = 3  # sweeps, for one step of an atom beside the watched ones
    fillers: tuple[int, ...] = ()  # atoms of noise, which make up a number that was asked for
    # (n_contrasts, n_trials). They are only noted for the diagnostics: no draw depends on them.
    contrasts: Floats | None = None

    def watched(self, atoms: Sequence[Atom]) -> list[int]:
        """Return the atoms that must settle: the named ones, or else all but the fillers."""
        named = [k for k, atom in enumerate(atoms) if atom.prior.is_named]
        return named or [k for k in range(len(atoms)) if k not in self.fillers]


class Sweeps(NamedTuple):
    """What is noted of an atom in each sweep."""

    patterns: Floats
    heights: Floats
    timing: Floats  # `Variation.timing`
    latency: Floats | float  # the trials' mean
    probes: Floats  # some trials' latencies
    contrasts: Floats  # (n_contrasts, 3): of the latencies, the jitter and the amplitudes


class Kept(NamedTuple):
    """What else is noted of it in a draw that is kept."""

    spreads: Floats | float
    places: Ints
    amplitudes: Floats
    locked_projections: Floats  # (n_frequencies, n_terms): the locked part along its patterns
    supports: Floats | float


Record = TypeVar("Record", Sweeps, Kept)


def _combined(records: Sequence[Record], is_new_axis: bool = True) -> Record:
    """Stack records along a new first axis, or join them along the second, that of time."""
    join = np.stack if is_new_axis else partial(np.concatenate, axis=1)
    return type(records[0])(*map(join, zip(*records, strict=True)))


@dataclass(frozen=True)
class Trace:
    """One atom in all chains. Arrays are ``(n_chains, n_sweeps or n_kept, ...)``."""

    prior: Prior
    sweeps: Sweeps
    kept: Kept

    @classmethod
    def of(cls, atom: Atom, chains: Sequence[tuple[Sweeps, Kept]]) -> "Trace":
        sweeps, kept = zip(*chains, strict=True)
        return cls(atom.prior, _combined(sweeps), _combined(kept))

    def then(self, later: "Trace") -> "Trace":
        sweeps = _combined([self.sweeps, later.sweeps], is_new_axis=False)
        return Trace(self.prior, sweeps, _combined([self.kept, later.kept], is_new_axis=False))

    @cached_property
    def outline(self) -> tuple[Floats, Floats]:
        """The middle of the atom's energy in each sweep, and its norm as a share of the mean."""
        (patterns, heights, *_), shape = self.sweeps, self.prior.shape
        times = shape.centre + shape.extent * np.linspace(-4, 4, 161)
        bumps = shape.basis(times)
        mean = np.tensordot(patterns, heights, ((0, 1, 2), (0, 1, 2))) @ bumps.T
        at_peak = mean[:, np.sum(mean**2, axis=0).argmax()]
        power = (np.einsum("...r,...rb->...b", patterns @ at_peak, heights) @ bumps.T) ** 2
        norms = np.sqrt(power.sum(axis=-1))
        return power @ times / norms**2, norms / norms.mean()

    @cached_property
    def quantities(self) -> Floats:
        """The atom's time, jitter and amplitude, then each contrast's, in samples and shares.

        A later atom with earlier latencies is the same wave, so a time is the sum of both.
        """
        sweeps, (middles, norms) = self.sweeps, self.outline
        contrasts = sweeps.contrasts.transpose(2, 3, 0, 1).reshape(-1, *norms.shape)
        levels = [middles + sweeps.latency, np.exp(sweeps.timing[..., 1]), norms]
        return np.concatenate([levels, contrasts])

    @cached_property
    def diagnostics(self) -> Floats:
        """R-hat, ESS and sd of the `quantities`, with those of single times as the fourth row."""
        singles = self.outline[0] + self.sweeps.probes.transpose(2, 0, 1)
        traces = np.concatenate([self.quantities, singles])
        found = np.c_[diagnose(traces), traces.std(axis=(1, 2))]
        # A single trial may well have two latencies, between which a chain seldom moves.
        r_hats, counts, sds = found[-N_PROBES:].T
        single = [np.quantile(r_hats, 0.75), np.quantile(counts, 0.25), np.median(sds)]
        return np.insert(found[:-N_PROBES], SINGLE_TRIALS, single, axis=0)


def dispersed(start: Chain, rng: np.random.Generator) -> State:
    """Return a state further from the start than the posterior would take it."""
    data, state = start
    vague = replace(data, weights=data.weights / 2)
    for k, atom in enumerate(state.atoms):
        partial_residual, old = state.partial_residual_for(k, data), atom.variation
        variation = old.at(old.latency, old.jitter * rng.lognormal(0, 0.5), atom.prior.grid)
        atom = draw_terms(atom, replace(partial_residual, data=vague), rng)
        state = state.with_atom(k, replace(atom, variation=variation), partial_residual)
    return state


def _states(
    state: State, data: Data, plan: SamplingPlan, rng: np.random.Generator
) -> Iterator[State]:
    every = range(len(state.atoms))
    watched = plan.watched(state.atoms) or every
    while True:
        for atoms in [every, *[watched] * (plan.unnamed_period - 1)]:
            yield (state := sweep(state, data, rng, atoms, slides=True))


def _noted(atom: Atom, contrasts: Floats) -> Sweeps:
    latencies, variation = atom.latencies, atom.variation
    mean = latencies.sum() / len(latencies)
    probes = latencies[np.arange(N_PROBES) * (len(latencies) - 1) // (N_PROBES - 1)]
    each = np.array([latencies, (latencies - mean) ** 2 / (2 * variation.jitter), atom.amplitudes])
    return Sweeps(atom.patterns, atom.heights, variation.timing, mean, probes, contrasts @ each.T)


def _round(
    start: Chain,
    plan: SamplingPlan,
    job: tuple[State | None, np.random.SeedSequence],
) -> tuple[State, list[tuple[Sweeps, Kept]]]:
    """Run one chain on from its last state, or from the start if it has none."""
    (last, seed), data = job, start.data
    rng = np.random.default_rng(seed)
    states = _states(last or dispersed(start, rng), data, plan, rng)
    for _ in range(0 if last else plan.warm_up):
        next(states)
    n_kept = max(2 * -(-DRAWS_PER_ROUND // (2 * plan.n_chains)), 10)
    contrasts = np.empty((0, len(data.trials))) if plan.contrasts is None else plan.contrasts
    noted: list[tuple[list[Sweeps], list[Kept]]] = [([], []) for _ in start.atoms]
    for number, state in zip(range(n_kept * plan.thinning), states, strict=False):
        for k, (atom, (sweeps, kept)) in enumerate(zip(state.atoms, noted, strict=True)):
            sweeps.append(_noted(atom, contrasts))
            if number % plan.thinning == 0:
                locked_projections = np.einsum(
                    "fc,rfc->fr", state.locked, data.whitened(atom.patterns)
                )
                shown = support(Chain(data, state), k)
                kept.append(
                    Kept(
                        atom.variation.spread,
                        atom.places,
                        atom.amplitudes,
                        locked_projections,
                        shown,
                    )
                )
    return state, [(_combined(sweeps), _combined(kept)) for sweeps, kept in noted]


def sample(
    start: Chain,
    plan: SamplingPlan,
    seed: Sequence[int],
    n_jobs: int | None,
    tick: Callable[[], object] = lambda: None,
) -> list[Trace]:
    """Return each atom's trace. Each chain and round has its own stream, whichever core runs it."""
    streams = np.random.SeedSequence(seed).spawn(plan.n_chains)
    states: Sequence[State | None] = [None] * plan.n_chains
    traces: list[Trace] = []
    for _ in range(plan.most_rounds * bool(start.atoms)):
        jobs = [(state, stream.spawn(1)[0]) for state, stream in zip(states, streams, strict=True)]
        rounds = forked(partial(_round, start, plan), jobs, n_jobs, lambda _: tick())
        states, noted = zip(*rounds, strict=True)
        latest = list(map(Trace.of, start.atoms, zip(*noted, strict=True)))
        traces = list(map(Trace.then, traces, latest)) or latest
        each = (traces[k].diagnostics[:N_OF_THE_ATOM, :2].T for k in plan.watched(start.atoms))
        if all(r_hats.max() < plan.settled and ess.min() > plan.enough for r_hats, ess in each):
            break
    return traces

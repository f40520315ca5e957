"""Geweke's (2004) test of the whole sampler, on a small model that has every kind of atom.

A state is drawn from the prior, and trials from it. Sweeps then alternate with fresh trials. If
each step keeps the posterior, the last state and its trials are distributed as the first were.
The prior and the trials are drawn here, from the equations in docs/joint.md.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from jadl._bayes.model.atom import Atom, GroupPrior, Prior, shifted_bumps
from jadl._bayes.model.binding import Binding, Component
from jadl._bayes.model.data import Data, Trials
from jadl._bayes.model.shape import Shape
from jadl._bayes.model.space import FIELDS, Space
from jadl._bayes.model.state import State
from jadl._bayes.model.variation import SPREADS, TYPICAL_SPREAD, TimingPrior, Variation
from jadl._bayes.sampler.steps import sweep

from ..common.files import write_table
from ..common.job import run_job
from ..common.types import Floats
from . import names

N_TRIALS, N_TIMES, N_WAVES, N_SOURCES = 8, 24, 7, 2
N_SWEEPS = 4
GRID = np.arange(-6.0, 7.0)
Rng = np.random.Generator


def small_model() -> tuple[Data, list[Prior]]:
    """Return a bound component, two terms that may be absent, and a group's atom at known times."""
    rng, eye = np.random.default_rng(0), np.eye(N_SOURCES)
    waves = FIELDS.waves(N_TIMES, N_WAVES)
    values, seen = np.zeros((N_WAVES, N_SOURCES, N_TRIALS)), np.ones((N_TRIALS, N_TIMES))
    root = rng.normal(size=(N_WAVES, N_WAVES))
    data = Data(
        Trials(Space(waves, eye, eye, counts=False), values, seen, eye),
        whitening=eye + 0.3 * rng.normal(size=(N_WAVES, N_SOURCES, N_SOURCES)),
        weights=rng.uniform(0.3, 2, (N_WAVES, N_TRIALS)),
        locked_precision=root @ root.T / N_WAVES + 0.3 * np.eye(N_WAVES),
        varying=0.4 * rng.normal(size=(2, N_WAVES, N_SOURCES)),
    )

    def prior(shape: Shape, timing: TimingPrior, n_terms: int) -> Prior:
        table = shifted_bumps(shape, GRID, waves)
        return Prior(shape, GRID, table, timing, np.ones(n_terms), eye + 0.5)

    binding = Binding(Component((8.0, 13.0), 0, 1), eye)
    peak = prior(Shape(10, 2.5, 1.8, single_peak=True), TimingPrior.vague(1.5), 1)
    burst = prior(Shape(13, 2, 2), TimingPrior.vague(2.0), 2)
    shared = prior(Shape(12, 2, 2), timing := TimingPrior(1.0, 0.5, 0.4), 1)
    n_bumps = len(shared.table)
    group = GroupPrior(
        np.array([[1.0, -0.5]]),
        4 * eye[None],
        np.ones((1, n_bumps)),
        4 * np.eye(n_bumps)[None],
        timing,
    )
    known = np.where(np.arange(N_TRIALS) % 3, np.nan, 0.0)  # `_atom` draws the times
    return data, [
        replace(peak, binding=binding),
        replace(burst, presence=0.7),
        replace(shared, group=group, known=known),
    ]


def _normal(mean: Floats | float, precision: Floats, rng: Rng, count: int | None = None) -> Floats:
    root = np.linalg.cholesky(np.linalg.inv(precision))
    return mean + root @ rng.standard_normal((len(root), count) if count else len(root))


def _term(prior: Prior, term: int, rng: Rng) -> tuple[Floats, Floats]:
    if group := prior.group:
        pattern = _normal(group.patterns[term], group.pattern_precisions[term], rng)
        return pattern, _normal(group.heights[term], group.height_precisions[term], rng)
    while True:
        pattern = _normal(0, prior.pattern_precision, rng)
        heights = rng.normal(0, prior.scales[term], len(prior.table))
        if prior.allows(term, pattern, heights):
            return pattern, heights


def _atom(prior: Prior, rng: Rng) -> Atom:
    timing, log_jitter = prior.timing, np.inf
    while not 1 / 4 < np.exp(log_jitter) < GRID[-1]:
        log_jitter = rng.normal(timing.log_jitter, timing.log_jitter_sd)
    chances = np.exp(-(np.log2(SPREADS / TYPICAL_SPREAD) ** 2) / 2)
    spread = rng.choice(SPREADS, p=chances / chances.sum())
    variation = Variation(rng.normal(0, timing.latency_sd), log_jitter, spread)

    places = rng.choice(len(GRID), N_TRIALS, p=variation.latency_prior(GRID))
    amplitudes = rng.normal(1, spread, N_TRIALS)
    amplitudes *= rng.random(N_TRIALS) < prior.presence
    if prior.known is not None:
        prior = replace(prior, known=0 * prior.known + GRID[places])
    patterns, heights = zip(*(_term(prior, r, rng) for r in range(len(prior.scales))), strict=True)
    return Atom(prior, np.array(patterns), np.array(heights), variation, places, amplitudes)


def prior_state(data: Data, priors: list[Prior], rng: Rng) -> State:
    atoms = [_atom(prior, rng) for prior in priors]
    locked = _normal(0, data.locked_precision, rng, N_SOURCES)
    return State.of(data, atoms, locked, rng.standard_normal((len(data.varying), N_TRIALS)))


def _signal(state: State, data: Data) -> Floats:
    """Return the whitened trials without their noise."""
    total = state.locked[..., None] + np.einsum("mfc,mj->fcj", data.varying, state.gains)
    for atom in state.atoms:
        courses = (
            np.tensordot(atom.heights, atom.prior.table, 1)[..., atom.places] * atom.amplitudes
        )
        total += data.whitening @ np.einsum("rc,rfj->fcj", atom.patterns, courses)
    return total


def observed(state: State, data: Data, rng: Rng) -> Data:
    noise = rng.standard_normal(data.trials.values.shape) / np.sqrt(data.weights)[:, None]
    values = np.linalg.solve(data.whitening, _signal(state, data) + noise)
    return replace(data, trials=replace(data.trials, values=values))


def _statistics(state: State, data: Data) -> Iterator[tuple[str, float]]:
    noise = data.whitening @ data.trials.values - _signal(state, data)
    yield "noise", np.log(np.mean(data.weights[:, None] * noise**2))
    yield "noise in the average", np.log(np.mean(noise.mean(axis=2) ** 2))
    yield "gains", np.log(np.mean(state.gains**2))
    yield "locked part", np.log(np.vdot(state.locked, data.locked_precision @ state.locked))
    for k, atom in enumerate(state.atoms):
        variation = atom.variation
        misfits = (atom.amplitudes != 0) * (atom.amplitudes - 1) / variation.spread
        deviations = np.abs(atom.latencies - variation.latency) / variation.jitter
        each = {
            "patterns": np.log(np.sum(atom.patterns**2)),
            "heights": np.log(np.sum(atom.heights**2)),
            "jitter": variation.log_jitter,
            "spread": np.log(variation.spread),
            "presence": np.mean(atom.amplitudes != 0),
            "latencies": np.mean(np.log1p(deviations)),
            "amplitudes": np.mean(np.abs(misfits)),
            "mean latency": abs(variation.latency),
        }
        yield from ((f"atom {k}: {name}", value) for name, value in each.items())


def z_scores(n_chains: int, seed: int) -> pd.Series:
    """Return the mean change of each statistic over independent chains, in standard errors."""
    (data, priors), rng, changes = small_model(), np.random.default_rng(seed), []
    for _ in range(n_chains):
        state = prior_state(data, priors, rng)
        first = dict(_statistics(state, observed(state, data, rng)))
        for _ in range(N_SWEEPS):
            simulated = observed(state, data, rng)
            state = State.of(simulated, state.atoms, state.locked, state.gains)
            state = sweep(state, simulated, rng, range(len(priors)), slides=True)
        changes.append({name: value - first[name] for name, value in _statistics(state, simulated)})
    table = pd.DataFrame(changes)
    return (table.mean() / table.sem()).dropna()  # an atom that is always present has no change


def run_calibration(out: Path, *, n_chains: int, seed: int) -> None:
    labels = {
        "test": names.CALIBRATION,
        "method": names.PLAIN,
        "recording": "simulated",
        "seed": seed,
    }
    scores = z_scores(n_chains, seed).rename_axis("wave").reset_index(name="z")
    write_table(out, scores.assign(**labels))


if __name__ == "__main__":
    run_job(run_calibration)

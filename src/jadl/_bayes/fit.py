"""The way through a fit of standardised trials: search, test, sample, summarise."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._util.parallel import workers
from .._util.processes import forked
from .._util.types import Floats
from .jitter_test import JitterGain, held_out_gains
from .model.state import Chain
from .sampler.chains import SamplingPlan, sample
from .sampler.support import LEAST_SUPPORT, support
from .search.by_em import SearchSettings
from .search.growth import fillers
from .search.models import search
from .search.steady import held_to_the_average
from .specification import Specification
from .summary import BayesianFit, summarise


def sampled(
    start: Chain,
    trials: Floats,
    specification: Specification,
    plan: SamplingPlan,
    tested: Sequence[int],
    seed: Sequence[int],
    n_jobs: int | None = None,
    tick: Callable[[], object] = lambda: None,
) -> BayesianFit:
    """Test the jitter of these atoms, which no seed changes, and then sample the posterior."""
    # In a study, the group's atom already holds a recording's to the wave.
    components = [
        k for k in range(len(specification.components)) if start.atoms[k].prior.group is None
    ]
    # A peak that the average does not show is ongoing activity, however clearly it moves.
    gains = {k: np.zeros(len(trials)) for k in components if support(start, k) < LEAST_SUPPORT}
    tested = [k for k in tested if start.atoms[k].prior.known is None and k not in gains]
    gains |= zip(tested, forked(partial(held_out_gains, start), tested, n_jobs), strict=True)
    for k in components:
        if not JitterGain.of(gains[k]).is_real:
            start = held_to_the_average(start, k, specification)
    traces = sample(start, plan, seed, n_jobs, tick)
    fit = summarise(start, traces, trials, specification, plan.n_chains, gains)
    assert fit.draws
    converged = all(fit.draws.atoms[k].chains_agree for k in plan.watched(start.atoms))
    return replace(fit, converged=converged)


def fit(
    trials: Floats,
    specification: Specification,
    settings: SearchSettings,
    plan: SamplingPlan,
    seed: int,
    n_jobs: int | None,
) -> BayesianFit:
    """Where the search's atoms leave nothing to sample beside them, EM's posterior stands."""
    with workers(n_jobs) as run:
        found, history = search(trials, specification, settings, run)
    if isinstance(found, Chain):
        with workers(None):
            plan, every = (
                replace(plan, fillers=fillers(found, specification)),
                range(len(found.atoms)),
            )
            tick = partial(settings.report, None)
            found = sampled(found, trials, specification, plan, every, [seed], n_jobs, tick)
        found = replace(found, history=history, n_iter=len(history))
    return found

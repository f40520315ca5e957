"""The way through a fit of standardised trials: search, sample, summarise."""

from dataclasses import replace
from functools import partial

from .._util.parallel import workers
from .._util.types import Floats
from .model.state import Chain
from .question import Question
from .sampler.chains import Plan, sample
from .search.by_em import Settings
from .search.growth import fillers
from .search.models import search
from .summary import Fit, summarise


def fit(
    trials: Floats,
    question: Question,
    settings: Settings,
    plan: Plan,
    seed: int,
    n_jobs: int | None,
) -> Fit:
    """Where the search's atoms leave nothing to sample beside them, EM's posterior stands."""
    with workers(n_jobs) as run:
        found, history = search(trials, question, settings, run)
    if isinstance(found, Chain):
        with workers(None):
            plan = replace(plan, fillers=fillers(found, question))
            traces = sample(found, plan, [seed], n_jobs, partial(settings.report, None))
            found = summarise(found, traces, trials, question, plan.n_chains)
        found = replace(found, history=history, n_iter=len(history))
    return found

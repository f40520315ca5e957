"""Whether the chains agree on what a study reports, which are means over its recordings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._bayes.sampler.diagnostics import DISAGREEING, diagnose
from .._models.diagnostics import COLUMNS
from .._models.study_model import StudyModel
from .._util.types import Floats
from ._part import Part


def _population_mean(traces: Floats) -> Floats:
    """Weigh the recordings anew in each sweep, by the Bayesian bootstrap.

    The chains are then judged against the doubt that the study reports, which holds the scatter
    between recordings.
    """
    weights = np.random.default_rng(0).exponential(size=traces.shape)
    return np.average(traces, axis=0, weights=weights)


def _rows(parts: Sequence[Part], k: int) -> Iterator[tuple[str, float, float]]:
    each = defaultdict(list)
    for part in parts:
        for quantity, trace in zip(
            part.atoms[k]["quantities"], part.arrays[f"traces{k}"], strict=True
        ):
            each[quantity].append(trace)
    means = np.array([_population_mean(np.array(traces)) for traces in each.values()])
    for quantity, (r_hat, ess) in zip(each, diagnose(means), strict=True):
        yield quantity, r_hat, ess


def chains_agree(diagnostics: pd.DataFrame, k: int) -> bool:
    return bool((diagnostics["r_hat"][diagnostics["atom"] == k] <= DISAGREEING).all())


def diagnostics_table(study: StudyModel, parts: Sequence[Part]) -> pd.DataFrame:
    rows = [(k, name, *row) for k, name in enumerate(study.names_) for row in _rows(parts, k)]
    return pd.DataFrame(rows, columns=COLUMNS)

"""The result of one model on one recording."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from .._effects.choice import AUTO
from .._effects.conventional.clusters import clusters_across_trials
from .._effects.design.coding import main_codings
from .._effects.estimates import Comparison
from .._effects.layout import Layout
from .._effects.tables import Tables
from .._models.analysis import Analysis
from .._models.base import Model
from .._models.bayesian import BayesianJADL
from .._models.bayesian_code import BayesianCode
from .._models.bayesian_fit import FittedBayes
from .._models.comparison import as_fitted, compare_conditions, tables_of
from .._models.diagnostics import COLUMNS, diagnostics_of_fit
from .._models.named_atoms import about_placeholders, known_latencies
from .._models.recording import Recording, n_left_out, plain_trials, positions_of
from ..io._counts import counted_columns, trial_counts
from ..io._results import INTERVAL_LEVEL
from ._fit import RecordingFit
from ._methods import about_left_out
from ._result import AtomSummary, KnownTimes, Result

OTHER_UNIT = 30.0  # times as large or as small


def fit_failed(whose: str, cause: str) -> str:
    return (
        f"The single-trial fit of {whose} failed ({cause}). The effects come from the averages, "
        "which do not need it."
    )


def _summary(fit: RecordingFit, k: int) -> AtomSummary:
    code, (channel, sample), used = fit.code, fit.peak(k), ~np.isnan(fit.code.latencies[:, k])
    summary = AtomSummary(k, fit.name(k), channel, fit.recording.times[sample], np.nan, np.nan)
    if k not in fit.used_atoms:
        return summary
    height = fit.at_peak(k)[0] * fit.mean_amplitude(k)
    summary = replace(summary, height=height, n_used=int(used.sum()))
    if not (fit.bayes and isinstance(code, BayesianCode)):
        return replace(summary, jitter=code.latencies[used, k].std())
    if event := fit.event(k):
        given = ~np.isnan(known_latencies(event, fit.recording.metadata, len(used)))
        known = KnownTimes(given.sum(), (~given).sum(), "" if fit.applied else event["unit"])
        summary, used = replace(summary, known_times=known), used & ~given
    else:
        jitter = FittedBayes(fit.bayes).jitter(k, code)
        summary = replace(summary, jitter=jitter, reliability=code.reliability[k])
    low, high = code.latency_interval(INTERVAL_LEVEL)
    return replace(summary, interval=np.median((high - low)[used, k]) / 2 if used.any() else np.nan)


def _clusters(
    recording: Recording, conditions: pd.DataFrame, comparison: Comparison, layout: Layout
) -> pd.DataFrame:
    trials, codings, difference = plain_trials(recording), comparison.codings, comparison.difference
    signs = Analysis(difference=difference).signs(recording.metadata)
    if difference is None or signs is None:
        return clusters_across_trials(trials, conditions, codings, layout)
    given = trials[np.isfinite(signs)], difference.conditions(conditions, signs)
    found = clusters_across_trials(*given, difference.crossed_with(codings), layout)
    return difference.clusters(found, codings)


def _check_units(model: BayesianJADL, recording: Recording) -> None:
    ratio = np.sqrt(np.nanmean(FittedBayes(model).standardised(recording.data[:50]) ** 2))
    if not 1 / OTHER_UNIT < ratio < OTHER_UNIT:
        raise ValueError(
            f"These trials are {ratio:.2g} times as large as those that the model was fitted to, "
            "so they are in another unit. Rescale them, or fit the model again."
        )


def result_of(model: Model, recording: Recording, applied: bool) -> Result:
    bayes, fit = model if isinstance(model, BayesianJADL) else None, None
    if applied or bayes is None or bayes._has_single_trial_fit:
        fit = RecordingFit(as_fitted(model, recording), model, model.encode(recording), applied)
    if bayes and applied:
        _check_units(bayes, as_fitted(model, recording))
    tables, diagnostics = Tables(Comparison([], [], 1, AUTO)), pd.DataFrame(columns=COLUMNS)
    if bayes and not applied:
        code = fit.code if fit and isinstance(fit.code, BayesianCode) else None
        tables = tables_of(bayes, compare_conditions(bayes, recording, code))
        diagnostics = diagnostics_of_fit(bayes)

    codings, events = (bayes.codings_, bayes.events_) if bayes else ([], [])
    notes = [note for event in events for note in about_placeholders(event, recording.metadata)]
    notes += [fit_failed("this recording", bayes.failure_)] if bayes and bayes.failure_ else []
    conditions = recording.metadata.reindex(columns=[c.name for c in main_codings(codings)])
    layout = replace(
        model._layout(),
        channels=list(recording.channels),
        positions=positions_of(recording),
        start=recording.start,
    )
    return Result(
        recording.name,
        layout,
        {recording.name: conditions},
        [*recording.steps, about_left_out(n_left_out(recording))],
        model.params_,
        [event["name"] for event in events],
        tables,
        [_summary(fit, k) for k in range(len(model.components_))] if fit else [],
        diagnostics,
        partial(_clusters, recording, conditions, tables.comparison, layout),
        notes,
        " ".join([f"{recording.summary}.", *recording.notes]),
        counts=trial_counts(
            [("", recording.metadata, recording.left_out)],
            counted_columns(codings, model.params_, recording.preparation),
        ),
        fit=fit,
    )

"""What a study does with one recording: offer it for learning, and fit it."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .._bayes.group.recording_atoms import RecordingSearch
from .._effects.choice import AUTO
from .._effects.conventional.clusters import TrialSums
from .._effects.design.coding import (
    Coding,
    design_matrix,
    estimable_within,
    level_names,
    main_codings,
    varies,
)
from .._effects.layout import resampled
from .._effects.observations import Observations
from .._effects.regions import Region
from .._effects.site import Site
from .._effects.trials import AtomPosterior
from .._models.bayesian import FIT_FAILURES
from .._models.bayesian_code import BayesianCode
from .._models.bayesian_fit import FittedBayes
from .._models.comparison import as_fitted, atom_posterior, named_windows
from .._models.diagnostics import traces_of
from .._models.group_posterior import likeness, with_group_means
from .._models.observing import observations
from .._models.ordering import learned_trials
from .._models.recording import Recording, plain_trials, with_note
from .._models.storage import load
from .._models.study_model import StudyModel, fit_atoms, peak_of
from .._util.checks import are_counts, listing
from .._util.parallel import sample, workers
from ..io import InputError, trials_table
from ..io._folder import staged
from ..io._prepare import bandpass
from ..report._condition_panels import averages
from ..report._fit import RecordingFit
from ..report._of_recording import result_of
from ..report._page import render
from ..report._report import write_result
from ._folder import Folder
from ._levels import conformed
from ._recording_result import AtomQuality, RecordingResult
from ._sources import Source

MOST_TRIALS = 300  # of a recording, from which the group's atoms are learned
ALL = "all trials"


def on_time_grid(source: Source, study: StudyModel) -> Recording:
    recording, layout = source.read(study.options), study.layout
    rows = (rows := learned_trials(recording.data))[sample(len(rows), MOST_TRIALS)]
    data, places = recording.data[rows], (layout.times - recording.start) * recording.sfreq
    if are_counts(data):
        places = places.round()
    elif recording.sfreq > 1.01 * layout.sfreq:
        data = bandpass(data, recording.sfreq, (0, 0.4 * layout.sfreq))
    data, metadata = (
        resampled(data, np.arange(data.shape[-1] * 1.0), places),
        recording.metadata.iloc[rows],
    )
    sfreq, start = layout.sfreq, layout.start
    return replace(recording, data=data, metadata=metadata, sfreq=sfreq, start=start, trends=None)


def can_do_without_atoms(study: StudyModel) -> bool:
    """Tell whether the averages still answer the question, if a single-trial fit fails."""
    compares = study.codings or study.analysis.side or study.analysis.difference
    return bool(study.settings["estimator"] == AUTO and study.settings["components"] and compares)


def _with_caveat(recording: Recording, study: StudyModel) -> Recording:
    names = [coding.name for coding in main_codings(study.codings)]
    estimable = estimable_within(study.codings, recording.metadata)
    if lost := [
        name for name in names if name not in estimable and varies(recording.metadata[name])
    ]:
        note = f"Here {listing(lost)} is confounded with other columns, whose effects include it."
        return with_note(recording, note)
    return recording


def _plain_conditions(codings: Sequence[Coding], metadata: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of ``by`` as the study's levels, or as numbers."""
    table = pd.DataFrame(index=metadata.index)
    for coding in main_codings(codings):
        names = level_names(values := metadata[coding.name])
        table[coding.name] = (
            names.where(names.isin(coding.levels)) if coding.levels else values.astype(float)
        )
    return table.reset_index(drop=True)


def _channel_in_recording(study: StudyModel, recording: Recording, channel: int) -> int | None:
    rows = list(study.layout.rows(recording.channels))
    return rows.index(channel) if channel in rows else None


def _atom(study: StudyModel, fit: RecordingFit, k: int) -> tuple[AtomPosterior, AtomQuality]:
    model, recording, code = fit.bayes, fit.recording, fit.code
    assert model and isinstance(code, BayesianCode)
    fitted, channel = (
        FittedBayes(model),
        _channel_in_recording(study, recording, peak_of(study, k).channel),
    )
    named = named_windows(model)
    region = (named[k].region if k < len(named) else None) or Region((channel or 0,))
    posterior = atom_posterior(model, code, k, region, fitted.jitter_test(k))
    columns = {coding.name: coding.groups(recording.metadata) for coding in study.codings}
    columns = columns or {"": {ALL: np.ones(len(recording.data), bool)}}
    by_column = {
        name: {
            label: resampled(pair, recording.times, study.times_)
            for label, pair in averages(fit, k, channel, groups).items()
        }
        for name, groups in columns.items()
        if channel is not None
    }
    quality = (
        likeness(study, model, k),
        fitted.inference.chains_agree(k),
        traces_of(model, k),
        by_column,
    )
    return with_group_means(posterior, study, model, k), AtomQuality(*quality)


def _labelled(table: pd.DataFrame, **labels: str) -> pd.DataFrame:
    """Put the labels first. A column of the metadata gives way to them."""
    table = table.rename(columns={name: f"metadata_{name}" for name in labels})
    return pd.concat([pd.DataFrame(labels, table.index), table], axis=1)


def _read(source: Source, study: StudyModel) -> Recording:
    recording = source.read(study.options)
    return replace(recording, metadata=conformed(recording.metadata, study.codings))


def _at_sites(
    study: StudyModel, recording: Recording, source: Source, sites: Sequence[Site]
) -> Observations:
    given = study.layout, sites, study.codings, study.events, study.analysis
    conditions = _plain_conditions(study.codings, recording.metadata)
    seen = observations(recording, source.subject, *given)
    return replace(seen, name=source.name, conditions=conditions)


def observe_source(source: Source, study: StudyModel, sites: Sequence[Site]) -> RecordingResult:
    """Return only what the estimate from the averages needs."""
    with workers(None), warnings.catch_warnings(action="ignore", category=UserWarning):
        return RecordingResult(_at_sites(study, _read(source, study), source, sites), None)


def _without_atoms(
    study: StudyModel, recording: Recording, source: Source, folder: Folder
) -> RecordingResult:
    seen = _at_sites(study, recording, source, folder.learned().sites)
    conditions = seen.conditions
    codings, trials = study.codings, plain_trials(recording)
    if (difference := study.analysis.difference) and seen.signs is not None:
        codings, trials = difference.crossed_with(codings), trials[np.isfinite(seen.signs)]
        conditions = difference.conditions(conditions, seen.signs)
    if not (codings and len(trials)):
        return RecordingResult(seen, None)
    sums = TrialSums(trials, design_matrix(codings, conditions))
    if (plan := folder.plan()) and plan.n_subjects > 1:
        sums = TrialSums.of(sums.sums, codings, conditions)
    placed = study.layout.placed(sums.sums, recording.channels, recording.times)
    return RecordingResult(seen, sums._replace(sums=placed))


def _with_atoms(
    part: RecordingResult,
    study: StudyModel,
    recording: Recording,
    out: Path | None,
    earlier: RecordingSearch | None,
) -> RecordingResult:
    """Fit the single trials, and write what ``jadl fit`` would into ``out``."""
    model = fit_atoms(study, recording, earlier)
    if out is None:
        fit = RecordingFit(as_fitted(model, recording), model, model.encode(recording), False)
    else:
        result = result_of(model, recording, False)
        assert result.fit
        fit, model.effects_ = result.fit, result.tables.effects if model.codings_ else None
        with staged(out) as stage:  # the cluster test is the study's, across subjects
            write_result(stage, result, *render(result, in_a_study=True))
    atoms, seen = [_atom(study, fit, k) for k in range(len(study.atoms))], part.observations
    trials = trials_table(model, recording, fit.code).query(f"atom < {len(atoms)}")
    return replace(
        part,
        observations=replace(seen, atoms=[posterior for posterior, _ in atoms]),
        trials=_labelled(trials, recording=seen.name, subject=seen.subject),
        atoms=[quality for _, quality in atoms],
    )


def fit_source(
    source: Source, folder: Folder, with_report: bool, earlier: RecordingSearch | None = None
) -> None:
    study = load(folder.model)
    try:
        with workers(None), warnings.catch_warnings(action="ignore", category=UserWarning):
            recording = _read(source, study)
            part = _without_atoms(study, recording, source, folder)
            if study.sensors:
                out = folder.of_recording(source.name) if with_report else None
                try:
                    part = _with_atoms(part, study, _with_caveat(recording, study), out, earlier)
                except FIT_FAILURES as error:
                    if not can_do_without_atoms(study):
                        raise
                    part = replace(part, failure=str(error) or type(error).__name__)
            part.save(folder.part(source.name))
    except ValueError as error:
        raise InputError(f"{source.name}: {error}") from error

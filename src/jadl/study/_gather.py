"""From the recordings' parts to the result of the study."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from .._effects.compare import compare
from .._effects.conventional.clusters import (
    COLUMNS,
    clusters_across_subjects,
    clusters_across_trials,
)
from .._effects.observations import Observations
from .._effects.tables import Tables
from .._models.diagnostics import chains_agree, diagnostics_of_means
from .._models.study_model import StudyModel, peak_of
from .._util.checks import counted
from .._util.types import Floats
from ..report._of_recording import fit_failed
from ..report._result import AtomSummary, GroupFit, Result
from ._folder import Learned, StudyPlan
from ._recording_result import RecordingResult
from ._tables import recordings_table, subject_means


def _by_subject(parts: Sequence[RecordingResult]) -> dict[str, list[RecordingResult]]:
    found = defaultdict(list)
    for part in sorted(parts, key=lambda part: part.observations.subject):
        found[part.observations.subject].append(part)
    return found


def _conditions(parts: Sequence[RecordingResult]) -> pd.DataFrame:
    return pd.concat([part.observations.conditions for part in parts], ignore_index=True)


def _clusters(study: StudyModel, parts: Sequence[RecordingResult]) -> pd.DataFrame:
    difference, codings = study.analysis.difference, study.codings

    def conditions(seen: Observations) -> pd.DataFrame:
        if difference and seen.signs is not None:
            return difference.conditions(seen.conditions, seen.signs)
        return seen.conditions

    if not (subjects := list(_by_subject([part for part in parts if part.sums]).values())):
        return pd.DataFrame(columns=COLUMNS)
    sums = [[part.sums for part in runs if part.sums] for runs in subjects]
    tables = [
        pd.concat([conditions(p.observations) for p in runs], ignore_index=True)
        for runs in subjects
    ]
    tested = difference.crossed_with(codings) if difference else codings
    if len(_by_subject(parts)) > 1:
        found = clusters_across_subjects(sums, tables, tested, study.layout)
    else:
        trials = np.concatenate([run.sums for run in sums[0]])
        found = clusters_across_trials(trials, tables[0], tested, study.layout)
    return difference.clusters(found, codings) if difference else found


def _averages(parts: Sequence[RecordingResult], k: int) -> dict[str, dict[str, Floats]]:
    """Average each subject's recordings."""
    found: dict[str, dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for runs in _by_subject(parts).values():
        of_runs = defaultdict(list)
        for column, levels in (item for run in runs for item in run.atoms[k].averages.items()):
            for label, pair in levels.items():
                of_runs[column, label].append(pair)
        for (column, label), pairs in of_runs.items():
            found[column][label].append(np.ma.masked_invalid(pairs).mean(axis=0).filled(np.nan))
    return {c: {label: np.array(v) for label, v in levels.items()} for c, levels in found.items()}


def _summary(study: StudyModel, group: GroupFit, k: int) -> AtomSummary:
    (channel, sample, _), means = peak_of(study, k), group.means.loc[k]
    unit = study.layout.unit(channel)[0] * study.components_[k, channel, sample]
    return AtomSummary(
        k,
        study.names_[k],
        channel,
        peak_time=means["peak_time_s"].mean(),
        height=unit * means["amplitude"].mean(),
        jitter=means["jitter_s"].mean(),
        reliability=group.recordings.query(f"atom == {k}")["reliability"].median(),
        peak_time_sd=means["peak_time_s"].std(),
    )


def gathered(
    study: StudyModel, parts: Sequence[RecordingResult], plan: StudyPlan, learned: Learned
) -> Result:
    fitted = [part for part in parts if part.trials is not None]
    names = study.names_ if fitted else []
    diagnostics = diagnostics_of_means(names, [[atom.traces for atom in p.atoms] for p in fitted])
    agree = [chains_agree(diagnostics, k) for k in range(len(names))]
    seen, estimator = [part.observations for part in parts], study.settings["estimator"]
    comparison = compare(
        seen, study.codings, learned.sites, names, agree, estimator, study.analysis.difference
    )

    group = None
    if fitted:
        averages = [_averages(fitted, k) for k in range(len(names))]
        group = GroupFit(
            study, subject_means(study, parts), averages, recordings_table(study, parts)
        )
    notes = [
        *plan.notes,
        *[fit_failed("the shared atoms", learned.failure)] * bool(learned.failure),
    ]
    notes += [fit_failed(part.observations.name, part.failure) for part in parts if part.failure]
    firsts = {s: _conditions(runs).bfill().iloc[0] for s, runs in _by_subject(parts).items()}
    return Result(
        f"A study of {counted(comparison.n_subjects, 'subject')}",
        study.layout,
        {observed.name: observed.conditions for observed in seen},
        plan.preparation,
        study.settings,
        [event["name"] for event in study.events],
        Tables(comparison),
        [_summary(study, group, k) for k in range(len(names))] if group else [],
        diagnostics,
        partial(_clusters, study, parts),
        notes,
        overview=plan.overview,
        counts=pd.DataFrame(plan.counts),
        subjects=pd.DataFrame(firsts).T,
        group=group,
    )

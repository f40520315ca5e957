"""What a study has found."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from .._models.study_model import StudyModel
from ..io._folder import staged
from ..io._write import write_csv
from ..report._page import render
from ..report._report import Findings, write_result
from ..report._result import Result
from ._recording_result import RecordingResult
from ._tables import all_trials, recordings_table, subject_means, subjects_table, summary_table


class Results(Findings):
    """The tables of a study, as `Study.run` returns them. Printing gives its findings.

    With the estimator "averages" the model has no atoms, and the tables of single trials no rows.

    Attributes
    ----------
    model : StudyModel
        The group's atoms.
    trials : pandas.DataFrame
        A row for each recording, trial and atom.
    summary : pandas.DataFrame
        A row for each recording, condition and atom, with standard errors and reliabilities.
    effects : pandas.DataFrame
        A row for each atom, measure and term, with a 95% interval across subjects, and a p
        that is corrected for all tests of the named components.
    estimates : pandas.DataFrame
        The same, with a row for each estimator.
    parts : pandas.DataFrame
        Each named component's differences, as a delay, jitter, amplitude and residual.
    correlations, subject_correlations : pandas.DataFrame
        With ``correlate``: the tests across subjects, and each subject's correlations.
    table : pandas.DataFrame
        The report's, in µV and ms.
    measures, measure_effects : pandas.DataFrame
        The conventional measures of each subject's plain averages, and their t-tests.
    subjects : pandas.DataFrame
        Each subject's means and effects, freed of their shrinkage towards the group mean.
    recordings : pandas.DataFrame
        How well each recording shows each atom.
    diagnostics : pandas.DataFrame
        R-hat, effective sample size and Monte Carlo error of the means over the recordings.
    findings, warnings : list of str

    Examples
    --------
    >>> effect = results.effects.iloc[0]
    >>> print(effect["measure"], effect["term"], round(effect["estimate"], 2))
    latency_s hard - easy 0.05
    """

    def __init__(self, result: Result, model: StudyModel, parts: Sequence[RecordingResult]) -> None:
        super().__init__(result)
        self.model, self.diagnostics = model, result.diagnostics
        self.trials, self.summary = all_trials(parts), summary_table(model, parts)
        self.recordings = recordings_table(model, parts)
        means = subject_means(model, parts)
        self.subjects = subjects_table(model, means, result.tables.subject_effects)


def write_results(results: Results, out: Path, command: str | None, n_jobs: int | None) -> None:
    model, result = results.model, results._result
    with staged(out, keeps_steps=True) as stage:
        write_result(stage, result, *render(result, command, n_jobs=n_jobs))
        write_csv(results.subjects, stage / "subjects.csv")
        if result.group:
            for name in "trials", "summary", "recordings", "diagnostics":
                write_csv(getattr(results, name), stage / f"{name}.csv")
            axes = [range(len(model.atoms)), model.ch_names_, model.times_]
            index = pd.MultiIndex.from_product(axes, names=["atom", "channel", "time_s"])
            atoms = pd.Series(model.components_.ravel(), index, name="value")
            write_csv(atoms.reset_index(), stage / "atoms.csv")
            model.save(stage / "model.npz")

"""What a study has found."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from .._models.study_model import StudyModel
from .._util.parallel import workers
from ..io._folder import staged, write_csv
from ..report import _answers
from ._contrasts import compared
from ._diagnostics import diagnostics_table
from ._differences import differences_of_subjects
from ._findings import Findings
from ._overview import Overview
from ._page import render
from ._part import Part
from ._tables import all_trials, recordings_table, summary_table


class Results:
    """The tables of a study, as `Study.run` returns them. Printing gives its findings.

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
        that is corrected for all rows.
    parts : pandas.DataFrame
        Each named component's differences, as a delay, jitter, size and rest.
    measures, measure_effects : pandas.DataFrame
        The usual measures of each subject's plain averages, and their t-tests.
    subjects : pandas.DataFrame
        Each subject's means and effects, freed of the pull towards the group.
    recordings : pandas.DataFrame
        How well each recording shows each atom.
    diagnostics : pandas.DataFrame
        R-hat and effective sample size of each quantity's mean over the recordings.
    findings, warnings : list of str

    Examples
    --------
    >>> effect = results.effects.iloc[0]
    >>> print(effect["measure"], effect["term"], round(effect["estimate"], 2))
    latency_s hard - easy 0.05
    """

    def __init__(self, model: StudyModel, parts: Sequence[Part], notes: Sequence[str]) -> None:
        self.model, self._parts = model, parts
        self.trials, self.summary = all_trials(parts), summary_table(model, parts)
        self.diagnostics = diagnostics_table(model, parts)
        comparison, self.subjects = compared(model, parts, self.diagnostics)
        self.effects, self.parts = comparison.effects, comparison.parts
        self.measures, self.measure_effects = comparison.measures, comparison.measure_effects
        self.recordings = recordings_table(model, parts)
        tables = self.subjects, self.recordings, self.diagnostics
        self._words = Findings(model, parts, comparison, *tables)
        size, *details = self._words.findings()
        self.findings = [size, *_answers.lines(comparison), *details]
        self.warnings = [*notes, *self._words.cautions()]

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The stretches of time in which two conditions differ, by a cluster permutation test."""
        with workers(None):
            return differences_of_subjects(self.model, self._parts)

    def __repr__(self) -> str:
        return "\n".join([*self.findings, *(f"Warning: {text}" for text in self.warnings)])


def write_results(
    results: Results, overview: Overview, out: Path, command: str | None, n_jobs: int | None
) -> None:
    model = results.model
    axes = [range(len(model.atoms)), model.ch_names_, model.times_]
    index = pd.MultiIndex.from_product(axes, names=["atom", "channel", "time_s"])
    with staged(out) as stage:
        for name in (
            "trials",
            "summary",
            "subjects",
            "recordings",
            "diagnostics",
            *["effects", "differences"] * bool(model.codings),
        ):
            write_csv(getattr(results, name), stage / f"{name}.csv")
        for name, table in results._words.comparison.tables().items():
            write_csv(table, stage / name)
        atoms = pd.Series(model.components_.ravel(), index, name="value")
        write_csv(atoms.reset_index(), stage / "atoms.csv")
        model.save(stage / "model.npz")
        page = render(
            results._words, results.differences, results.warnings, overview, command, n_jobs
        )
        (stage / "report.html").write_text(page, encoding="utf-8", errors="replace")

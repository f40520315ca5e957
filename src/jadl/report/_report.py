"""What the command prints and writes."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from .._models.base import Model
from .._util.atomic import atomic
from ..io._folder import check_folder, held, staged
from ..io._read import as_recording
from ..io._write import write_csv, write_results
from ._cautions import cautions
from ._findings import findings
from ._of_recording import result_of
from ._page import fragment, render
from ._result import Result
from ._table import whole_table


class Findings:
    """What the report of a recording and the results of a study both offer."""

    def __init__(self, result: Result) -> None:
        self._result, tables = result, result.tables
        self.effects, self.estimates, self.parts = tables.effects, tables.estimates, tables.parts
        self.measures, self.measure_effects = tables.measures, tables.measure_effects
        self.correlations = tables.correlations
        self.subject_correlations = tables.subject_correlations
        self.findings, self.warnings = findings(result), cautions(result)

    @property
    def differences(self) -> pd.DataFrame:
        """The stretches of time in which two conditions differ, by a cluster permutation test."""
        return self._result.differences

    @cached_property
    def table(self) -> pd.DataFrame:
        """The report's: each condition's mean, the difference and its test, in µV and ms."""
        return whole_table(self._result)

    def _in_brief(self) -> tuple[list[str], list[str]]:
        """Where there is a question, other atoms are left to the page."""
        is_brief = bool(self._result.tables.comparison.components)
        return findings(self._result, is_brief), cautions(self._result, is_brief)

    def __repr__(self) -> str:
        found, warnings = self._in_brief()
        return "\n".join([*found, *(f"Warning: {text}" for text in warnings)])

    def _repr_html_(self) -> str:
        return fragment(self._result, *self._in_brief())


class Report(Findings):
    """What a model finds in some trials, and what should make its reader careful.

    Printing it gives the lines that ``jadl fit`` prints, and a notebook shows its answers as HTML.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted, with a sampling rate.
    X : Recording, mne.Epochs or array
        The trials. Epochs and arrays first get the model's preparation.
    applied : bool
        The model was fitted to other trials, so the fit itself is not judged.
    command : str, optional
        How the results were made, for the end of the page.

    Attributes
    ----------
    findings, warnings : list of str
    effects, estimates : pandas.DataFrame
        The table of `jadl.io.effects_table`, and the same with a row for each estimator.
    parts : pandas.DataFrame
        Each named component's differences, as a delay, jitter, amplitude and residual.
    correlations : pandas.DataFrame
        Of the components' single trials with the model's ``correlate``.
    table : pandas.DataFrame
        The report's, in µV and ms.
    measures, measure_effects : pandas.DataFrame
        The conventional measures of each condition's plain average, and their differences.

    Examples
    --------
    >>> print(jadl.report.Report(model, trials))
    Atom 0: peak at ... ms, ..., in 60 of 60 trials. Jitter ...
    """

    def __init__(
        self, model: Model, X: Any, *, applied: bool = False, command: str | None = None
    ) -> None:
        super().__init__(result_of(model, as_recording(X, model), applied))
        self._model, self._command = model, command

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the report as one page that needs no other file and no network.

        Parameters
        ----------
        path : path-like
            An ``.html`` file. It is replaced only once the new one is whole.

        Examples
        --------
        >>> jadl.report.Report(model, trials).write("report.html")
        """
        page, _ = _render(self._result, self._model, self._command)
        with atomic(path) as temporary:
            temporary.write_text(page, encoding="utf-8", errors="replace")

    def write_folder(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write all that ``jadl fit`` does: tables, denoised trials, the model and the page.

        Parameters
        ----------
        out : path-like
            The folder. Its files appear together, once all have been written.
        overwrite : bool
            Replace earlier results there. A file that jadl did not write is never replaced.

        Examples
        --------
        >>> jadl.report.Report(model, trials).write_folder("my-fit")
        >>> jadl.load("my-fit/model.npz").n_components_
        1
        """
        write_recording(Path(out), self._result, self._model, self._command, overwrite)


def _render(result: Result, model: Model, command: str | None) -> tuple[str, pd.DataFrame | None]:
    return render(result, command, n_jobs=model.n_jobs, verbose=model.verbose)


def write_recording(
    out: Path, result: Result, model: Model, command: str | None, overwrite: bool
) -> None:
    with held(out):
        check_folder(out, overwrite)
        page, differences = _render(result, model, command)
        with staged(out) as stage:
            write_result(stage, result, page, differences)


def write_result(folder: Path, result: Result, page: str, differences: pd.DataFrame | None) -> None:
    if fit := result.fit:
        write_results(folder, fit.model, fit.recording, fit.code, fit.applied)
    for name, table in result.tables.files().items():
        write_csv(table, folder / name)
    comparison = result.tables.comparison
    if differences is not None and (comparison.codings or comparison.difference):
        write_csv(differences, folder / "differences.csv")
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")

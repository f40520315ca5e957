"""What the command prints and writes."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from .._models.base import Model
from .._util.atomic import atomic
from .._util.parallel import workers
from ..io._folder import held, staged, write_csv, write_results
from ..io._read import as_recording
from . import _answers
from ._cautions import cautions
from ._clusters import differences_of_trials
from ._comparison import Comparison
from ._findings import findings
from ._page import render
from ._result import Result


class Report:
    """What a model finds in some trials, and what should make its reader careful.

    Printing it gives the lines that ``jadl fit`` prints.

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
    parts : pandas.DataFrame
        Each named component's differences, as a delay, jitter, size and rest.
    measures, measure_effects : pandas.DataFrame
        The usual measures of each condition's plain average, and their differences.

    Examples
    --------
    >>> print(jadl.report.Report(model, trials))
    Atom 0: peak at ... ms, ..., in 60 of 60 trials. Jitter ...
    """

    def __init__(
        self, model: Model, X: Any, *, applied: bool = False, command: str | None = None
    ) -> None:
        self._result = Result.of(model, as_recording(X, model), applied)
        self._command = command
        self._comparison = comparison = Comparison.of(self._result)
        self.measures, self.measure_effects = comparison.measures, comparison.measure_effects
        self.parts = comparison.parts
        self.findings = [*_answers.lines(comparison), *findings(self._result)]
        self.warnings = list(cautions(self._result))

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The stretches of time in which two conditions differ, by a cluster permutation test."""
        with workers(None):
            return differences_of_trials(self._result.recording, self._comparison.codings)

    def __repr__(self) -> str:
        return "\n".join([*self.findings, *(f"Warning: {text}" for text in self.warnings)])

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
        page, _ = render(self._result, self._comparison, lambda: self.differences, self._command)
        with atomic(path) as temporary:
            temporary.write_text(page, encoding="utf-8", errors="replace")

    def write_folder(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write all that ``jadl fit`` does: tables, denoised trials, the model and the page.

        Parameters
        ----------
        out : path-like
            The folder. Its files appear together, once all have been written.
        overwrite : bool
            Replace earlier results there.

        Examples
        --------
        >>> jadl.report.Report(model, trials).write_folder("my-fit")
        >>> jadl.load("my-fit/model.npz").n_components_
        1
        """
        with held(Path(out), overwrite):
            result, comparison = self._result, self._comparison
            page, found = render(result, comparison, lambda: self.differences, self._command)
            write_folder(Path(out), result, comparison, found if comparison.codings else None, page)


def write_folder(
    out: Path,
    result: Result,
    comparison: Comparison,
    differences: pd.DataFrame | None,
    page: str,
) -> None:
    with staged(out) as stage:
        write_results(stage, result.model, result.recording, result.code, result.applied)
        for name, table in (comparison.tables() | {"differences.csv": differences}).items():
            if table is not None:
                write_csv(table, stage / name)
        (stage / "report.html").write_text(page, encoding="utf-8", errors="replace")

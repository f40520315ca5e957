"""From the surveys of all recordings to the plan of a study, before anything is fitted."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from .._effects.design.coding import Coding
from .._models.analysis import Analysis
from .._models.study_model import StudyModel
from ..io._counts import counted_columns, trial_counts
from ..io._options import InputError, Options
from ..io._reference import KEEP
from ._agreement import about_references, about_twins, check_together, misfits
from ._folder import StudyPlan
from ._levels import conformed, study_codings
from ._overview import cautions, overview, preparation_of
from ._sources import Source
from ._survey import Survey, blank_model


def _check_two(surveys: Sequence[Survey], notes: Sequence[str]) -> None:
    if len(surveys) < 2:
        head = "A study needs at least two recordings. For one, see jadl fit."
        raise InputError("\n  ".join([head, *notes]))


def usable(
    sources: Mapping[str, Source],
    found: Sequence[Survey | list[str] | str],
    skip_broken: bool,
    notes: Sequence[str],
) -> tuple[list[Survey], list[str]]:
    """``found`` has what `survey` returned for each source. Notes on the others come first."""
    each = dict(zip(sources, found, strict=True))
    surveys = [survey for survey in found if isinstance(survey, Survey)]
    problems = [
        (name, text)
        for name, outcome in each.items()
        if isinstance(outcome, list)
        for text in outcome
    ]
    problems = sorted([*problems, *misfits(surveys)], key=lambda pair: pair[0])
    broken = {name for name, _ in problems}
    surveys = [survey for survey in surveys if survey.name not in broken]
    if problems and not (skip_broken and len(surveys) >= 2):
        way_out = ", or leave them out with --skip-broken" * (len(surveys) >= 2)
        head = f"{len(broken)} of {len(sources)} recordings cannot be used. Fix them{way_out}."
        lines = [f"{sources[name].label}: {text}" for name, text in problems]
        raise InputError("\n  ".join([head, *lines, *notes]))
    problems += [(name, text) for name, text in each.items() if isinstance(text, str)]
    notes = [*(f"Left out {sources[name].label}: {text}" for name, text in problems), *notes]
    _check_two(surveys, notes)
    return surveys, notes


def _codings(surveys: Sequence[Survey], by: Sequence[str]) -> tuple[list[Coding], list[str]]:
    return study_codings([s.conditions for s in surveys], [s.subject for s in surveys], by)


def _subjects(surveys: Sequence[Survey], codings: Sequence[Coding]) -> dict[str, pd.DataFrame]:
    runs = defaultdict(list)
    for survey in surveys:
        runs[survey.subject].append(conformed(survey.metadata, codings))
    return {subject: pd.concat(tables, ignore_index=True) for subject, tables in runs.items()}


def planned(
    surveys: list[Survey],
    sources: Mapping[str, Source],
    settings: dict[str, Any],
    options: dict[str, Any],
    notes: list[str],
) -> tuple[StudyModel, StudyPlan, list[Survey]]:
    """Also return the surveys of the subjects who have enough trials."""
    check_together(surveys, Options(**options))
    analysis, (codings, assumed) = Analysis.of(settings), _codings(surveys, settings["by"])
    subjects, fewest = _subjects(surveys, codings), options.get("min_trials", 0)
    analysis.check_difference(list(subjects.values()))
    steps = [
        (survey.subject, conformed(survey.metadata, codings), survey.left_out) for survey in surveys
    ]
    counts = trial_counts(steps, counted_columns(codings, settings, options))

    cells = {name: analysis.smallest_cell(codings, table) for name, table in subjects.items()}
    if sparse := {name: cell for name, cell in cells.items() if cell[1] < fewest}:
        notes = notes + [
            f"Left out {name}: {count} trial(s) are left of {cell}, fewer than --min-trials."
            for name, (cell, count) in sparse.items()
        ]
        _check_two(surveys := [survey for survey in surveys if survey.subject not in sparse], notes)
        codings, assumed = _codings(surveys, settings["by"])
    files = {name: s.label * isinstance(s.given, Path) for name, s in sources.items()}
    rows = overview(surveys, files, codings)
    notes = [*notes, *assumed, *cautions(rows), *about_twins(surveys, codings)]
    notes += [] if options.get("reference") == (KEEP,) else about_references(surveys, codings)
    preparation = preparation_of(surveys) + [
        f"Subjects with fewer than {fewest} trials in a condition were left out"
        + (f": {', '.join(sparse)}." if sparse else ".")
    ] * bool(fewest)

    state = [
        metadata.version("jadl"),
        settings,
        options,
        [(s.name, s.digest, s.labels) for s in surveys],
    ]
    key = hashlib.sha256(ascii(state).encode()).hexdigest()
    plan = StudyPlan(
        key, [s.name for s in surveys], notes, rows, preparation, counts.to_dict("records")
    )
    return blank_model(surveys, codings, settings, options), plan, surveys

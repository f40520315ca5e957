"""report.html: one page that needs no other file and no network."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from importlib import metadata
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from ._cautions import cautions
from ._drawing import Picture, attempted, drawn
from ._findings import details
from ._fit_figures import fit_pictures
from ._group_figures import group_pictures
from ._lead import leads
from ._methods import methods_paragraph
from ._result import Result
from ._subject_figures import subject_picture

# A figure may hold several copies of the trials, so those of a large set are drawn in turn.
MOST_VALUES_TO_FORK = 2_000_000


def _pictures(result: Result) -> Iterator[Picture]:
    """Yield those that follow the answers."""
    for atom in (atom for atom in result.tables.comparison.atoms if not atom.site):
        yield from filter(
            None, (subject_picture(result, atom, p) for p in range(len(atom.reported)))
        )
    if result.group:
        yield from group_pictures(result, result.group)
    if result.fit:
        yield from fit_pictures(result, result.fit)


def _answers(result: Result, with_figures: bool) -> list[dict[str, Any]]:
    return [
        {
            "sentence": lead.sentence,
            "cells": lead.cells(),
            "remarks": [*lead.remarks, *filter(None, [lead.basis])],
            "figures": [(p.description, attempted(p.draw)) for p in lead.pictures if with_figures],
        }
        for lead in leads(result)
    ]


@cache
def _template(name: str) -> Template:
    loader = PackageLoader("jadl.report", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(name)


def fragment(result: Result, findings: Sequence[str], warnings: Sequence[str]) -> str:
    """Return the answers and what casts doubt on them, for a notebook; or else the findings."""
    answers = drawn({0: partial(_answers, result, True)}, 1, 0)[0]
    lines = [] if answers else findings
    return _template("notebook.html.jinja").render(answers=answers, lines=lines, cautions=warnings)


def render(
    result: Result,
    command: str | None = None,
    *,
    in_a_study: bool = False,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> tuple[str, pd.DataFrame | None]:
    """Return the page, and what the cluster test finds, which runs while other cores draw.

    Few pages of a study's recordings are opened, and drawing would take as long as their fits. So
    they have no figures.
    """

    def answers() -> tuple[pd.DataFrame | None, list[Any]]:
        return None if in_a_study else result.differences, _answers(result, not in_a_study)

    pictures = [] if in_a_study else list(_pictures(result))
    jobs: dict[object, Callable[[], Any]] = {"answers": answers}
    jobs |= {i: partial(attempted, picture.draw) for i, picture in enumerate(pictures)}
    is_large = result.fit and result.fit.recording.data.size > MOST_VALUES_TO_FORK
    images, sections = drawn(jobs, 1 if is_large else n_jobs, verbose), defaultdict(list)
    for i, picture in enumerate(pictures):
        sections[picture.section].append((picture.description, images[i]))

    has_folders = result.group is not None
    page = _template("report.html.jinja").render(
        result=result,
        in_a_study=in_a_study,
        answers=images["answers"][1],
        details=list(details(result)),
        cautions=cautions(result),
        sections=sections,
        weak=list(result.group.recordings.query("problem != ''").itertuples())
        if result.group
        else None,
        link=lambda name: has_folders and f"recordings/{quote(name, errors='replace')}/report.html",
        methods=methods_paragraph(result),
        counts=[list(result.counts), *result.counts.to_numpy().tolist()] * len(result.counts[:1]),
        command=command,
        version=metadata.version("jadl"),
        estimator=type(result.fit.model).__name__ if result.fit else "",
        settings={k: v for k, v in result.settings.items() if np.isscalar(v) and k != "verbose"},
    )
    return page, images["answers"][0]

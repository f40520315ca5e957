"""report.html: one page that needs no other file and no network."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ._answer_figure import answer_figure
from ._answers import answers_of, basis
from ._cautions import cautions
from ._drawing import Picture, attempted, drawn
from ._findings import details
from ._fit_figures import fit_pictures
from ._group_figures import group_pictures
from ._methods import methods_paragraph
from ._result import Result
from ._subject_figures import subject_pictures

# A figure may hold several copies of the trials, so those of a large set are drawn in turn.
MOST_VALUES_TO_FORK = 2_000_000


def _answers(
    result: Result, with_figures: bool
) -> Iterator[tuple[str, tuple[str, str], list[str]]]:
    """Yield each answer's sentence, its figure, and what stands under them."""
    for component in result.tables.comparison.components:
        for answer in (answers := answers_of(result, component)):
            is_drawn = with_figures and component.conventional
            image = attempted(partial(answer_figure, answer)) if is_drawn else ("", "")
            last = [basis(result, component)] * (answer is answers[-1] and component.is_found)
            yield answer.sentence, image, [*answer.remarks, *last]


def _pictures(result: Result) -> Iterator[Picture]:
    yield from subject_pictures(result)
    if result.group:
        yield from group_pictures(result, result.group)
    if result.fit:
        yield from fit_pictures(result, result.fit)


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
        return None if in_a_study else result.differences, list(_answers(result, not in_a_study))

    pictures = [] if in_a_study else list(_pictures(result))
    jobs: dict[object, Callable[[], Any]] = {"answers": answers}
    jobs |= {i: partial(attempted, picture.draw) for i, picture in enumerate(pictures)}
    is_large = result.fit and result.fit.recording.data.size > MOST_VALUES_TO_FORK
    images, sections = drawn(jobs, 1 if is_large else n_jobs, verbose), defaultdict(list)
    for i, picture in enumerate(pictures):
        sections[picture.section].append((picture.description, images[i]))

    pages = Environment(
        loader=PackageLoader("jadl.report", "."), autoescape=True, undefined=StrictUndefined
    )
    has_folders = result.group is not None
    page = pages.get_template("report.html.jinja").render(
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
        command=command,
        version=metadata.version("jadl"),
        estimator=type(result.fit.model).__name__ if result.fit else "",
        settings={k: v for k, v in result.settings.items() if np.isscalar(v) and k != "verbose"},
    )
    return page, images["answers"][0]

"""What the report opens with: each answer's sentence, and what stands under it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from .._effects.estimates import AtomEffects
from ..plot._answer import SIZE, draw_answer
from ._answers import answers_of, basis
from ._behaviour_figure import behaviour_figure
from ._drawing import Picture, image_of
from ._other_answers import (
    correlation_cells,
    correlation_remarks,
    correlation_sentence,
    overall_sentence,
)
from ._result import Result
from ._subject_figures import subject_picture
from ._table import as_cells, rows_of


class Lead(NamedTuple):
    component: str
    sentence: str
    remarks: Sequence[str]
    cells: Callable[[], list[list[str]]]  # of its table, the header first
    pictures: Sequence[Picture]
    basis: str = ""


def _leading_figure(result: Result, component: AtomEffects, p: int) -> str:
    return image_of(draw_answer(Figure(SIZE, layout="constrained"), result, component, p))


def _lead(
    result: Result, component: AtomEffects, p: int | None, sentence: str, remarks: Sequence[str]
) -> Lead:
    shown = (
        "the conditions' averages, their difference, and its four parts"
        if p is not None
        else "the grand average"
    )
    first = Picture(component.name, shown, partial(_leading_figure, result, component, p or 0))
    pictures = filter(
        None, [first if component.conventional else None, subject_picture(result, component, p)]
    )
    return Lead(
        component.name,
        sentence,
        remarks,
        lambda: as_cells(rows_of(result, component, p)),
        list(pictures),
    )


def leads(result: Result) -> Iterator[Lead]:
    for component in result.tables.comparison.components:
        assert component.site
        for answer in (answers := answers_of(result, component)):
            lead = _lead(result, component, answer.p, answer.sentence, answer.remarks)
            is_last = answer is answers[-1] and component.is_found
            yield lead._replace(basis=basis(result, component)) if is_last else lead
        if not answers:
            yield _lead(result, component, None, overall_sentence(result, component), [])
        for found in component.correlations:
            draw = partial(behaviour_figure, result.layout, component.site, found)
            yield Lead(
                component.name,
                correlation_sentence(component, found),
                list(correlation_remarks(result, component, found)),
                partial(correlation_cells, component, found),
                [Picture(component.name, f"the trials, sorted by {found.column}", draw)],
            )


def preliminary_answers(result: Result) -> list[str]:
    """Return the sentences on the components, of a result that has no single trials yet."""
    sentences = []
    for component in result.tables.comparison.components:
        answers = [answer.sentence for answer in answers_of(result, component)]
        sentences += answers or [overall_sentence(result, component)]
    return list(dict.fromkeys(sentences))


def lines(result: Result) -> Iterator[str]:
    said = set()
    for lead in leads(result):
        if lead.sentence not in said:  # that it was not found is said once
            said.add(lead.sentence)
            yield lead.sentence
        yield from (f"{lead.component}: {text[0].lower()}{text[1:]}" for text in lead.remarks)
        yield from filter(None, [lead.basis])

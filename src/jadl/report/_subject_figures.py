"""Each subject's effects beside the group's."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._effects.design.coding import crossed_groups
from .._effects.estimates import AMPLITUDE, JITTER, LATENCY, AtomEffects, Effect, TermEffects
from ..plot._style import COLOURS, WIDTH, labelled
from ._drawing import Picture, image_of, stacked
from ._result import Result
from ._wording import NOUNS, unit_of_measure

MEASURES = LATENCY, JITTER, AMPLITUDE
NAMED_SUBJECTS = 30  # at most, on an axis


def _dots(
    result: Result,
    channel: int,
    table: pd.DataFrame,
    effects: Mapping[str, Effect],
    labels: Mapping[str, str],
    with_zero: Sequence[str],
) -> str:
    """Draw each subject's value above the group's, for each measure of ``labels``."""
    height = 1.3 + 0.16 * min(len(table), NAMED_SUBJECTS)
    figure = Figure(figsize=(WIDTH, max(height, 2.0)), layout="constrained")
    axes, below = figure.subplots(1, len(labels), sharey=True), len(table) * 1.05 + 0.3
    for ax, (measure, label) in zip(axes, labels.items(), strict=True):
        (factor, unit), effect = unit_of_measure(measure, result.layout, channel), effects[measure]
        if measure in with_zero:
            ax.axvline(0, color="0.6", linewidth=0.8)
        ax.plot(factor * table[measure], range(len(table)), "o", color=COLOURS[0], markersize=4)
        ax.plot(
            [factor * effect.low, factor * effect.high], [below] * 2, color=COLOURS[1], linewidth=2
        )
        ax.plot(factor * effect.estimate, below, "D", color=COLOURS[1])
        ax.set_xlabel(labelled(label, unit))
    shown = list(table.index) if len(table) <= NAMED_SUBJECTS else []
    axes[0].set_yticks([*range(len(shown)), below], [*shown, "Group, 95%"])
    axes[0].set_ylim(below + 0.8, -0.8)
    return image_of(figure)


def _within_figure(result: Result, channel: int, term_effects: TermEffects) -> str:
    what = (
        term_effects.term.title
        if term_effects.term.is_slope
        else term_effects.term.name.replace("):(", "):\n(")
    )
    labels = {measure: f"{NOUNS[measure].capitalize()}, {what}" for measure in MEASURES}
    table = pd.DataFrame(term_effects.by_subject).dropna(how="all")
    return _dots(result, channel, table, term_effects.effects, labels, with_zero=MEASURES)


def _between_figure(result: Result, channel: int, term_effects: TermEffects) -> str:
    """Draw each subject's mean, or its own effect, against its groups, with the groups' means."""
    table, term = (
        pd.DataFrame(term_effects.by_subject)[list(MEASURES)].dropna(axis=1, how="all"),
        term_effects.term,
    )
    subjects = result.subjects.loc[table.index]
    first, *others = columns = [contrast.column for contrast in term.between]
    within = ":".join(contrast.name for contrast in term.within)
    figure = Figure(figsize=(WIDTH, 2.8), layout="constrained")
    for ax, measure in zip(
        figure.subplots(1, table.shape[1], squeeze=False)[0], table, strict=True
    ):
        factor, unit = unit_of_measure(measure, result.layout, channel)
        heights, places = factor * table[measure].to_numpy(), subjects[first.name]
        if others or first.levels:
            groups, places = crossed_groups(columns, subjects), np.linspace(-0.15, 0.15, len(table))
            for place, rows in enumerate(groups.values()):
                mean = np.nanmean(heights[rows])
                ax.hlines(mean, place - 0.3, place + 0.3, COLOURS[1], linewidth=2)
                places[rows] += place
            ax.set_xticks(range(len(groups)), stacked(term.coding, groups))
        ax.plot(places, heights, "o", color=COLOURS[0], markersize=4)
        is_relative = measure == LATENCY and term_effects.delays and not within
        detail = "against the grand average" if is_relative else within
        name = ", ".join(filter(None, [NOUNS[measure].capitalize(), detail]))
        ax.set(xlabel=", ".join(column.name for column in columns), ylabel=labelled(name, unit))
    return image_of(figure)


def _overall_figure(result: Result, component: AtomEffects) -> str:
    assert component.site
    rows = result.tables.measures.set_index("subject")
    rows = rows[rows["component"] == component.name]
    measures = {"mean_amplitude": "Mean amplitude", "area_latency_s": "Half-area latency"}
    table = rows.pivot(columns="measure", values="value")[list(measures)]
    effects, channel = result.tables.overall_measures(component), component.site.channel
    return _dots(result, channel, table, effects, measures, with_zero=["mean_amplitude"])


def subject_picture(result: Result, atom: AtomEffects, p: int | None) -> Picture | None:
    """``p`` is a term's number, or None for a component without conditions."""
    channel = atom.site.channel if atom.site else result.atoms[atom.number].channel
    section = result.atoms[atom.number].title if result.atoms else atom.name
    if result.tables.comparison.n_subjects < 2:
        return None
    if p is None:
        draw = partial(_overall_figure, result, atom)
        return (
            Picture(section, "each subject's amplitude and latency", draw) if atom.overall else None
        )
    # Between subjects, one figure shows all the levels of a column.
    shown = {
        (term_effects.term.coding.name, *(c.name for c in term_effects.term.within)): i
        for i, term_effects in enumerate(atom.reported)
        if np.isfinite(term_effects.effects[LATENCY].estimate)
    }
    term_effects = atom.reported[p]
    draw = partial(
        _between_figure if term_effects.term.between else _within_figure,
        result,
        channel,
        term_effects,
    )
    return (
        Picture(section, f"each subject, for {term_effects.term.title}", draw)
        if p in shown.values()
        else None
    )

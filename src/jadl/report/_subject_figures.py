"""Each subject's effects beside the group's."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._effects.design.coding import crossed_groups
from .._effects.estimates import AMPLITUDE, JITTER, LATENCY, TermEffects
from ._drawing import COLOURS, WIDTH, Picture, labelled, png, stacked
from ._result import Result
from ._wording import NOUNS, unit_of_measure

MEASURES = LATENCY, JITTER, AMPLITUDE
NAMED_SUBJECTS = 30  # at most, on an axis


def _within_figure(result: Result, channel: int, own: TermEffects) -> str:
    """Draw each subject's effect above the group's."""
    table, term = pd.DataFrame(own.by_subject).dropna(how="all"), own.term
    height = 1.3 + 0.16 * min(len(table), NAMED_SUBJECTS)
    figure = Figure(figsize=(WIDTH, max(height, 2.0)), layout="constrained")
    axes, below = figure.subplots(1, len(MEASURES), sharey=True), len(table) * 1.05 + 0.3
    for ax, measure in zip(axes, MEASURES, strict=True):
        (factor, unit), effect = (
            unit_of_measure(measure, result.layout, channel),
            own.effects[measure],
        )
        ax.axvline(0, color="0.6", linewidth=0.8)
        ax.plot(factor * table[measure], range(len(table)), "o", color=COLOURS[0], markersize=4)
        ax.plot(
            [factor * effect.low, factor * effect.high], [below] * 2, color=COLOURS[1], linewidth=2
        )
        ax.plot(factor * effect.estimate, below, "D", color=COLOURS[1])
        what = term.title if term.is_slope else term.name.replace("):(", "):\n(")
        ax.set_xlabel(labelled(f"{NOUNS[measure].capitalize()}, {what}", unit))
    shown = list(table.index) if len(table) <= NAMED_SUBJECTS else []
    axes[0].set_yticks([*range(len(shown)), below], [*shown, "Group, 95%"])
    axes[0].set_ylim(below + 0.8, -0.8)
    return png(figure)


def _between_figure(result: Result, channel: int, own: TermEffects) -> str:
    """Draw each subject's mean, or its own effect, against its groups, with the groups' means."""
    table, term = pd.DataFrame(own.by_subject)[list(MEASURES)].dropna(axis=1, how="all"), own.term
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
        is_relative = measure == LATENCY and own.delays and not within
        detail = "against the grand average" if is_relative else within
        name = ", ".join(filter(None, [NOUNS[measure].capitalize(), detail]))
        ax.set(xlabel=", ".join(column.name for column in columns), ylabel=labelled(name, unit))
    return png(figure)


def subject_pictures(result: Result) -> Iterator[Picture]:
    for atom in result.tables.comparison.atoms if result.tables.comparison.n_subjects > 1 else ():
        channel = atom.site.channel if atom.site else result.atoms[atom.number].channel
        section = result.atoms[atom.number].title if result.atoms else atom.name
        # Between subjects, one figure shows all the levels of a column.
        shown = {
            (own.term.coding.name, *(c.name for c in own.term.within)): own
            for own in atom.reported
            if np.isfinite(own.effects[LATENCY].estimate)
        }
        for own in shown.values():
            draw = partial(
                _between_figure if own.term.between else _within_figure, result, channel, own
            )
            yield Picture(section, f"each subject, for {own.term.title}", draw)

"""An answer as a figure: the conditions' averages, their difference, and its four parts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._models.conditions import groups_of
from .._util.types import Floats
from ._comparison import PARTS, Answer
from ._conditions import COLOURS

PART_STYLES = [("#009E73", "-"), ("#E69F00", "-"), ("#CC79A7", "-"), ("0.35", ":")]


def _averages(answer: Answer, times: Floats) -> dict[str, Floats]:
    """Return each condition's, in which every subject who has the condition counts once."""
    found = dict[str, list[Floats]]()
    for own in answer.site.subjects.values():
        for label, rows in groups_of(answer.term.coding, own.conditions).items():
            average = own.values[rows].mean(axis=0) if rows.any() else np.nan * own.times
            found.setdefault(label, []).append(np.interp(times, own.times, average))
    return {label: pd.DataFrame(own).mean().to_numpy() for label, own in found.items()}


def _legend(ax: Axes) -> None:
    """A label that starts with an underscore would be dropped."""
    lines = [line for line in ax.lines if line.get_gid()]
    labels = [str(line.get_gid()) for line in lines]
    ax.legend(
        lines,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.2),
        ncols=5 if len("".join(labels)) < 40 else 2,
        columnspacing=1.0,
        frameon=False,
    )


def _clusters(ax: Axes, answer: Answer, differences: pd.DataFrame) -> None:
    labels = [answer.term.coding["name"], answer.term.name]
    own = (differences[["by", "term"]] == labels).all(axis=1)
    label = "Cluster, p < 0.05"
    for row in differences[own].itertuples():
        if not answer.site.channel or f", {answer.site.channel}, " in f", {row.channels}, ":
            span, along = 1000 * np.array([row.start_s, row.stop_s]), ax.get_xaxis_transform()
            ax.plot(span, [0.02] * 2, color=COLOURS[1], transform=along, linewidth=3, gid=label)
            label = ""
    if not label:
        _legend(ax)


def draw_answer(figure: Figure, answer: Answer, differences: pd.DataFrame | None) -> None:
    site, (factor, unit) = answer.site, answer.site.unit
    averages, difference, parts = axes = figure.subplots(1, 3)
    times = min((own.times for own in site.subjects.values()), key=np.ptp)
    for i, (label, average) in enumerate(_averages(answer, times).items()):
        style = {"color": COLOURS[i % len(COLOURS)], "linestyle": "-" if i < len(COLOURS) else "--"}
        averages.plot(1000 * times, factor * average, gid=label, **style)
    averages.set_title("Averages")
    _legend(averages)

    term = answer.term
    step = f", for a step of {term.step:.3g}" * (None in term.levels)
    mean, error = factor * np.array(answer.averages.difference(answer.number, times))
    band = 1000 * times, mean - error, mean + error
    difference.fill_between(*band, color="0.2", alpha=0.15, linewidth=0)
    difference.plot(1000 * times, mean, color="0.1")
    difference.set_title(
        f"{'Interaction' if 'of' in term.coding else term.name}, ± one standard error"
    )
    if differences is not None:
        _clusters(difference, answer, differences)

    if site.contrast is None or not site.is_found:
        parts.remove()
    else:
        waves, span = factor * site.contrast.waves[answer.number], 1000 * site.contrast.times
        parts.plot(span, waves.sum(axis=0), color="0.8", linewidth=3, gid="Sum")
        for part, wave, (colour, dashes) in zip(PARTS, waves, PART_STYLES, strict=True):
            parts.plot(span, wave, dashes, color=colour, gid=part.capitalize())
        parts.set_title(f"The four parts{step}")
        _legend(parts)
    name = site.channel or "Signal"
    for ax in axes:
        ax.axvspan(*1000 * np.array(site.window.span), color="#F0E442", alpha=0.2, linewidth=0)
        ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        ax.set(xlabel="Time (ms)", ylabel=f"{name} ({unit})" if unit else name, xmargin=0)

"""An answer as a figure: the conditions' averages, their difference, and its four parts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._answers import Answer
from ._drawing import COLOURS, WIDTH, line_style, png, signal_axes

PARTS = {
    "Delay": ("#009E73", "-"),
    "Jitter": ("#E69F00", "-"),
    "Amplitude": ("#CC79A7", "-"),
    "Residual": ("0.35", ":"),
}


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
    term, channel = answer.reported.term, answer.result.layout.channels[answer.site.channel]
    own = (differences[["by", "term"]] == [term.coding.name, term.name]).all(axis=1)
    label = "Cluster, p < 0.05"
    for row in differences[own].itertuples():
        if f", {channel}, " in f", {row.channels}, ":
            span, along = 1000 * np.array([row.start_s, row.stop_s]), ax.get_xaxis_transform()
            ax.plot(span, [0.02] * 2, color=COLOURS[1], transform=along, linewidth=3, gid=label)
            label = ""
    if not label:
        _legend(ax)


def answer_figure(answer: Answer) -> str:
    result, site, term = answer.result, answer.site, answer.reported.term
    plain = answer.component.conventional
    assert plain
    factor, times = result.layout.unit(site.channel)[0], 1000 * plain.times
    figure = Figure((WIDTH, 3.3), layout="constrained")
    averages, difference, parts = axes = figure.subplots(1, 3)
    for i, (label, average) in enumerate(plain.grand_averages(term.coding).items()):
        averages.plot(times, factor * average, gid=label, **line_style(i))
    _legend(averages)

    wave = plain.difference(answer.p)
    mean, error = factor * wave.values, factor * wave.stderr
    difference.fill_between(times, mean - error, mean + error, color="0.2", alpha=0.15, linewidth=0)
    difference.plot(times, mean, color="0.1")
    _clusters(difference, answer, result.differences)

    if (split := answer.reported.parts) and answer.component.is_found:
        waves, span = site.polarity * factor * split.waves, 1000 * split.times
        parts.plot(span, waves.sum(axis=0), color="0.8", linewidth=3, gid="Sum")
        for (label, (colour, dashes)), part in zip(PARTS.items(), waves, strict=True):
            parts.plot(span, part, dashes, color=colour, gid=label)
        _legend(parts)
    else:
        parts.remove()
    has_slope = any(contrast.level is None for contrast in term.contrasts)
    titles = (
        "Averages",
        f"{'Interaction' if term.coding.crossed else term.name}, ± one standard error",
        "The four parts" + f", for a step of {term.coding.step:.3g}" * has_slope,
    )
    for ax, title in zip(axes, titles, strict=True):
        ax.axvspan(*1000 * np.array(site.window), color="#F0E442", alpha=0.2, linewidth=0)
        ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        signal_axes(ax, result.layout, site.channel, title)
    return png(figure)

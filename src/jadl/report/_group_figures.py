"""The figures of the atoms that a study's recordings share."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._effects.layout import Layout
from .._models.study_model import peak_of
from .._util.types import Floats
from ..plot._style import COLOURS, WIDTH, head_of, line_style, signal_axes
from ._drawing import Picture, image_of
from ._result import GroupFit, Result


def _scalp_map(layout: Layout, values: Floats, channel: int, ax: Axes) -> None:
    """Draw it on the head, or where the channels have no positions, as a bar for each."""
    import mne

    alike, (shown, info) = (
        np.array(layout.kinds) == layout.kinds[channel],
        head_of(layout, channel, values),
    )
    ax.set_title("Map at the peak")
    if info:
        try:
            mne.viz.plot_topomap(values[shown], info, axes=ax, show=False)
            return
        except (ValueError, RuntimeError):  # the positions overlap
            pass
    ax.bar(np.flatnonzero(alike), values[alike], color=COLOURS[0])
    ax.set(xlabel="Channel", ylabel="Weight")


def _atom_figure(layout: Layout, group: GroupFit, k: int) -> str:
    figure, (channel, sample, _) = (
        Figure((WIDTH, 2.8), layout="constrained"),
        peak_of(group.model, k),
    )
    widths, means = [3, 2, 3] if len(layout.channels) > 1 else [1, 1], group.means.loc[k]
    course, *scalp, subjects = figure.subplots(1, len(widths), width_ratios=widths)
    atom = layout.unit(channel)[0] * means["amplitude"].mean() * group.model.components_[k]
    alike = np.array(layout.kinds) == layout.kinds[channel]
    course.plot(1000 * layout.times, atom[alike].T, color="0.8", linewidth=0.6)
    course.plot(1000 * layout.times, atom[channel], color=COLOURS[0])
    signal_axes(course, layout, channel, "The group's waveform")
    if scalp:
        _scalp_map(layout, atom[:, sample], channel, *scalp)
    timing = 1000 * means["peak_time_s"], 1000 * means["jitter_s"]
    subjects.plot(*timing, "o", color=COLOURS[0], markersize=4)
    subjects.set(xlabel="Peak time (ms)", ylabel="Jitter (ms)", title="Subjects")
    subjects.set_ylim(0, 1.15 * subjects.get_ylim()[1])
    return image_of(figure)


def _averages_figure(
    layout: Layout, channel: int, column: str, levels: Mapping[str, Floats]
) -> str:
    figure = Figure(figsize=(WIDTH, 2.8), layout="constrained")
    axes, times = figure.subplots(1, 2, sharey=True), 1000 * layout.times
    for i, (label, subjects) in enumerate(sorted(levels.items())):
        each, style = layout.unit(channel)[0] * subjects, line_style(i)
        errors = np.nanstd(each, axis=0, ddof=1) / np.sqrt(len(each))
        for ax, mean, error in zip(axes, np.nanmean(each, axis=0), errors, strict=True):
            band = times, mean - error, mean + error
            ax.fill_between(*band, color=style["color"], alpha=0.15, linewidth=0)
            ax.plot(times, mean, label=f"{label} ({len(each)} subjects)", **style)
    lines = axes[0].lines
    axes[0].legend(lines, [line.get_label() for line in lines], frameon=False, title=column)
    signal_axes(axes[0], layout, channel, "Plain averages")
    signal_axes(axes[1], layout, channel, "Latency-corrected averages")
    return image_of(figure)


def group_pictures(result: Result, group: GroupFit) -> Iterator[Picture]:
    for atom, averages in zip(result.atoms, group.averages, strict=True):
        draw = partial(_atom_figure, result.layout, group, atom.number)
        yield Picture(atom.title, "the group's waveform, its map, and each subject's timing", draw)
        for column, levels in averages.items():
            draw = partial(_averages_figure, result.layout, atom.channel, column, levels)
            shown = "plain and latency-corrected averages" + f" by {column}" * bool(column)
            yield Picture(atom.title, shown, draw)

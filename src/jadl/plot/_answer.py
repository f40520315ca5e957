"""The report's leading figure: the averages, their difference, its four parts and its map."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._effects.amplitude import DifferenceParts
from .._effects.design.inference import WaveEstimate
from .._effects.estimates import AtomEffects, Comparison
from .._effects.layout import Layout
from .._effects.site import Site
from .._util.checks import listing
from .._util.types import Floats
from ._style import COLOURS, STYLE, WIDTH, find_fonts, head_of, line_style, site_axes

SIZE = WIDTH, 3.3
PARTS = {
    "Delay": ("#009E73", "-"),
    "Jitter": ("#E69F00", "-"),
    "Amplitude": ("#CC79A7", "-"),
    "Residual": ("0.35", ":"),
}


class _Panels(NamedTuple):
    """What is drawn for a term, or for a component without conditions."""

    averages: Mapping[str, Floats]
    wave: WaveEstimate
    title: str  # of that wave
    key: tuple[str, str]  # its `by` and `term` in differences.csv
    parts: DifferenceParts | None = None
    title_of_parts: str = ""


def _legend(ax: Axes) -> None:
    """A label that starts with an underscore would be dropped."""
    lines = [line for line in ax.lines if line.get_gid()]
    labels = [str(line.get_gid()) for line in lines]
    ncols = 3 if max(map(len, labels)) < 12 else 1 + (len(labels) > 2)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2)}
    ax.legend(lines, labels, ncols=ncols, columnspacing=1.0, frameon=False, **place)


def _clusters(ax: Axes, differences: pd.DataFrame, channels: list[str]) -> None:
    label = "Cluster, p < 0.05"
    for row in differences.itertuples():
        if any(f", {channel}, " in f", {row.channels}, " for channel in channels):
            span, along = 1000 * np.array([row.start_s, row.stop_s]), ax.get_xaxis_transform()
            ax.plot(span, [0.02] * 2, color=COLOURS[1], transform=along, linewidth=3, gid=label)
            label = ""
    if not label:
        _legend(ax)


def _parts(ax: Axes, parts: DifferenceParts, factor: float) -> None:
    waves, span = factor * parts.waves, 1000 * parts.times
    ax.plot(span, waves.sum(axis=0), color="0.8", linewidth=3, gid="Sum")
    for (label, (colour, dashes)), part in zip(PARTS.items(), waves, strict=True):
        ax.plot(span, part, dashes, color=colour, gid=label)
    _legend(ax)


def _scalp_map(ax: Axes, layout: Layout, site: Site, values: Floats, title: str) -> None:
    import mne

    (factor, unit), (shown, info) = layout.unit(site.channel), head_of(layout, site.channel, values)
    limit, marked = factor * np.abs(values[shown]).max(), np.isin(shown, sum(site.region, ()))
    style = {"marker": "o", "markerfacecolor": "w", "markeredgecolor": "k", "markersize": 4}
    how = {"cmap": "RdBu_r", "vlim": (-limit, limit), "mask": marked, "mask_params": style}
    image, _ = mne.viz.plot_topomap(factor * values[shown], info, axes=ax, show=False, **how)
    what = title + ",\nright minus left side" * bool(site.region.opposite)
    ax.set_title(f"{what},\n{1000 * site.window[0]:g} to {1000 * site.window[1]:g} ms")
    ax.figure.colorbar(image, ax=ax, location="bottom", shrink=0.8, label=unit)


def _panels(comparison: Comparison, component: AtomEffects, p: int) -> _Panels:
    plain, difference = component.conventional, comparison.difference
    assert plain
    if not component.reported:
        averages = {label: level.mean_wave().values for label, level in component.levels.items()}
        if difference:
            return _Panels(
                averages, plain.mean_wave(), difference.name, (difference.column, difference.name)
            )
        return _Panels(averages, plain.mean_wave(), "Grand average", ("", ""))
    term, parts = component.reported[p].term, component.reported[p].parts
    has_slope = any(contrast.level is None for contrast in term.contrasts)
    return _Panels(
        plain.grand_averages(term.coding),
        plain.difference(p),
        "Interaction" if term.coding.crossed else term.name,
        (term.coding.name, term.name),
        parts if component.is_found else None,
        "The four parts" + f", for a step of {term.coding.step:.3g}" * has_slope,
    )


def draw_answer(figure: Figure, result: Any, component: AtomEffects, p: int) -> Figure:
    """``result`` is the report's, and ``p`` the number of a term, or 0 if there is none."""
    layout, comparison, site, plain = (
        result.layout,
        result.tables.comparison,
        component.site,
        component.conventional,
    )
    assert site and plain
    panels, factor, times = (
        _panels(comparison, component, p),
        layout.unit(site.channel)[0],
        1000 * plain.times,
    )
    has_a_map = component.maps and head_of(layout, site.channel, component.maps[p])[1]
    widths = {"averages": 3 * bool(panels.averages), "wave": 3, "parts": 3 * bool(panels.parts)}
    widths = {name: w for name, w in (widths | {"map": 2 * bool(has_a_map)}).items() if w}
    axes = dict(
        zip(
            widths,
            figure.subplots(1, len(widths), squeeze=False, width_ratios=list(widths.values()))[0],
            strict=True,
        )
    )
    titles = {"wave": f"{panels.title}, ± one standard error", "parts": panels.title_of_parts}

    if panels.averages:
        for i, (label, average) in enumerate(panels.averages.items()):
            axes["averages"].plot(times, factor * average, gid=label, **line_style(i))
        _legend(axes["averages"])
        difference = comparison.difference if component.reported else None
        titles["averages"] = f"Difference waves, {difference.name}" if difference else "Averages"
    mean, error = factor * panels.wave.values, factor * panels.wave.stderr
    axes["wave"].fill_between(
        times, mean - error, mean + error, color="0.2", alpha=0.15, linewidth=0
    )
    axes["wave"].plot(times, mean, color="0.1")
    if not site.region.opposite:  # the cluster test is of the channels as they are
        is_term = (result.differences[["by", "term"]] == list(panels.key)).all(axis=1)
        _clusters(axes["wave"], result.differences[is_term], site.region.names(layout.channels))
    if panels.parts:
        _parts(axes["parts"], panels.parts, site.polarity * factor)
    if has_a_map:
        with suppress(ValueError, RuntimeError):  # the positions overlap
            axes["map"].set_axis_off()
            _scalp_map(axes["map"], layout, site, component.maps[p], panels.title)
    for name in titles.keys() & axes.keys():
        axes[name].axvspan(*1000 * np.array(site.window), color="#F0E442", alpha=0.2, linewidth=0)
        axes[name].axhline(0, color="0.6", linewidth=0.6, zorder=0)
        site_axes(axes[name], layout, site, titles[name])
    return figure


def _chosen(wanted: int | str, names: list[str], what: str) -> int:
    if wanted not in [*names, *range(len(names))]:
        way_out = f"Choose from {listing(map(repr, names))}." if names else "Ask for one."
        raise ValueError(f"There is no {what} {wanted!r}. {way_out}")
    return names.index(wanted) if isinstance(wanted, str) else wanted


def answer(results: Any, component: int | str = 0, term: int | str = 0) -> Figure:
    """Draw the figure with which the report opens.

    It has the conditions' averages, their difference, the four parts of that, and its map.

    Parameters
    ----------
    results : jadl.study.Results or jadl.report.Report
        With at least one component.
    component : int or str
        Its name, or its number from 0.
    term : int or str
        Its name in ``effects``, such as "hard - easy", or its number from 0.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = jadl.plot.answer(results, "P3")
    """
    from matplotlib import pyplot

    components = results._result.tables.comparison.components
    chosen = components[_chosen(component, [c.name for c in components], "component")]
    p = _chosen(term, [effects.term.name for effects in chosen.reported] or ["mean"], "term")
    if chosen.conventional is None:
        raise ValueError(f"No recording has a signal at the site of {chosen.name}.")
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = pyplot.figure(figsize=SIZE, layout="constrained")
        find_fonts(draw_answer(figure, results._result, chosen, p))
    return figure

"""The study's report.html: one page that needs no other file and no network."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._models.conditions import MEASURES, Term, crossed_groups, terms
from .._models.design import between_sides, is_between, within_sides
from .._models.study_model import peak_of
from .._util.checks import counted
from ..report._conditions import COLOURS, stacked
from ..report._page import WIDTH, answer_sections, drawn, png, template
from ._findings import Findings
from ._overview import Overview
from ._part import by_subject, subjects_table

LEVELS = {"peak_time_s": "Peak time", "jitter_s": "Jitter", "amplitude": "Amplitude"}
NAMED_SUBJECTS = 30  # at most, on an axis


def _label(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _signal_axes(words: Findings, k: int, ax: Axes, title: str) -> None:
    channels, unit = words.study.ch_names_, words.units(k)["amplitude"][1]
    name = channels[peak_of(words.study, k)[0]] if len(channels) > 1 else "Signal"
    ax.set(xlabel="Time (ms)", ylabel=_label(name, unit), xmargin=0, title=title)


def _scalp_map(words: Findings, k: int, ax: Axes) -> None:
    """Draw it on the head, or where the channels have no positions, as a bar for each."""
    import mne

    layout, (channel, sample, _) = words.study.layout, peak_of(words.study, k)
    values, kind = words.study.components_[k, :, sample], layout.kinds[channel]
    alike = np.array(layout.kinds) == kind
    shown = np.flatnonzero(alike & np.isfinite(layout.positions).all(axis=1))
    ax.set_title("Map at the peak")
    if len(shown) >= 4 and kind in ("eeg", "mag"):
        info = mne.create_info([layout.channels[c] for c in shown], layout.sfreq, "eeg")
        for entry, position in zip(info["chs"], layout.positions[shown], strict=True):
            entry["loc"][:3] = position
        try:
            mne.viz.plot_topomap(values[shown], info, axes=ax, show=False)
            return
        except (ValueError, RuntimeError):  # the positions overlap
            pass
    ax.bar(np.flatnonzero(alike), values[alike], color=COLOURS[0])
    ax.set(xlabel="Channel", ylabel="Weight")


def _atom_figure(words: Findings, k: int) -> str:
    figure, study = Figure(figsize=(WIDTH, 2.8), layout="constrained"), words.study
    widths = [3, 2, 3] if len(study.ch_names_) > 1 else [1, 1]
    course, *scalp, subjects = figure.subplots(1, len(widths), width_ratios=widths)
    units, channel = words.units(k), peak_of(study, k)[0]
    atom = units["amplitude"][0] * words.values(k, "amplitude").mean() * study.components_[k]
    alike = np.array(study.layout.kinds) == study.layout.kinds[channel]
    course.plot(1000 * study.times_, atom[alike].T, color="0.8", linewidth=0.6)
    course.plot(1000 * study.times_, atom[channel], color=COLOURS[0])
    _signal_axes(words, k, course, "The group's waveform")
    if scalp:
        _scalp_map(words, k, *scalp)
    subjects.plot(
        *(1000 * words.values(k, m) for m in list(LEVELS)[:2]), "o", color=COLOURS[0], markersize=4
    )
    subjects.set(
        xlabel="Peak time (ms)",
        ylabel="Jitter (ms)",
        title="Subjects",
    )
    subjects.set_ylim(0, 1.15 * subjects.get_ylim()[1])
    return png(figure)


def _averages_figure(words: Findings, k: int, column: str) -> str:
    """Average each subject's recordings, and then the subjects."""
    by_level: dict[str, dict[str, list[Any]]] = {}
    for part in words.parts:
        for label, pair in part.atoms[k]["averages"].get(column, {}).items():
            by_level.setdefault(label, {}).setdefault(part.subject, []).append(pair)
    figure = Figure(figsize=(WIDTH, 2.8), layout="constrained")
    axes, times = figure.subplots(1, 2, sharey=True), 1000 * words.study.times_
    for i, (label, subjects) in enumerate(sorted(by_level.items())):
        each = words.units(k)["amplitude"][0] * np.array(
            [np.nanmean(r, axis=0) for r in subjects.values()]
        )
        means, errors = (
            np.nanmean(each, axis=0),
            np.nanstd(each, axis=0, ddof=1) / np.sqrt(len(each)),
        )
        colour, dashes = COLOURS[i % len(COLOURS)], "-" if i < len(COLOURS) else "--"
        for ax, mean, error in zip(axes, means, errors, strict=True):
            ax.fill_between(
                times, mean - error, mean + error, color=colour, alpha=0.15, linewidth=0
            )
            ax.plot(times, mean, dashes, color=colour, label=f"{label} ({len(each)} subjects)")
    lines = axes[0].lines
    axes[0].legend(lines, [line.get_label() for line in lines], frameon=False, title=column)
    _signal_axes(words, k, axes[0], "Plain averages")
    _signal_axes(words, k, axes[1], "Latency-corrected averages")
    return png(figure)


def _group_row(ax: Axes, effect: pd.Series, factor: float, place: float) -> None:
    ax.axvline(0, color="0.6", linewidth=0.8)
    ax.plot(
        factor * effect[["low", "high"]].to_numpy(float), [place] * 2, color=COLOURS[1], linewidth=2
    )
    ax.plot(factor * effect["estimate"], place, "D", color=COLOURS[1])


def _within_figure(words: Findings, k: int, term: Term) -> str:
    """Draw each subject's effect above the group's."""
    effects, labels = words.effects_of(k, term), (term.name, term.coding["name"])
    names = words.values(k, MEASURES[0], *labels).index
    height = 1.3 + 0.16 * min(len(names), NAMED_SUBJECTS)
    figure = Figure(figsize=(WIDTH, max(height, 2.0)), layout="constrained")
    axes, below = figure.subplots(1, 3, sharey=True), len(names) * 1.05 + 0.3
    for ax, measure in zip(axes, MEASURES, strict=True):
        (factor, unit), values = words.units(k)[measure], words.values(k, measure, *labels)
        ax.plot(
            factor * values.reindex(names), range(len(names)), "o", color=COLOURS[0], markersize=4
        )
        _group_row(ax, effects.loc[measure], factor, below)
        what = term.title if term.levels == (None,) else term.name.replace("):(", "):\n(")
        ax.set_xlabel(_label(f"{measure.removesuffix('_s').capitalize()}, {what}", unit))
    shown = list(names) if len(names) <= NAMED_SUBJECTS else []
    axes[0].set_yticks([*range(len(shown)), below], [*shown, "Group, 95%"])
    axes[0].set_ylim(below + 0.8, -0.8)
    return png(figure)


def _between_figure(words: Findings, k: int, term: Term) -> str:
    """Draw each subject's level, or its own effect, against its groups, with the groups' means."""
    figure, subjects = Figure(figsize=(WIDTH, 2.8), layout="constrained"), by_subject(words.parts)
    table = subjects_table(words.parts)
    first, *others = columns = [coding for coding, _ in between_sides(term)]
    within = within_sides(term)
    own = next(
        (
            t
            for t in terms(words.study.codings)
            if within and within_sides(t) == within and not between_sides(t)
        ),
        None,
    )
    for ax, measure, (level, name) in zip(
        figure.subplots(1, 3), MEASURES, LEVELS.items(), strict=True
    ):
        (factor, unit), values = words.units(k)[level], words.values(k, level)
        if own:
            values = words.values(k, measure, own.name, own.coding["name"])
            name = f"{measure.removesuffix('_s').capitalize()}, {own.name}"
        heights, places = factor * values.reindex(subjects).to_numpy(), table[first["name"]]
        if others or "levels" in first:
            groups, places = crossed_groups(columns, table), np.linspace(-0.15, 0.15, len(table))
            for place, rows in enumerate(groups.values()):
                ax.hlines(
                    np.nanmean(heights[rows]), place - 0.3, place + 0.3, COLOURS[1], linewidth=2
                )
                places[rows] += place
            ax.set_xticks(range(len(groups)), stacked(term.coding, groups))
        ax.plot(places, heights, "o", color=COLOURS[0], markersize=4)
        ax.set_title("" if own else "Of the atom alone")
        ax.set(xlabel=", ".join(coding["name"] for coding in columns), ylabel=_label(name, unit))
    return png(figure)


def _figures(words: Findings, k: int) -> dict[str, Callable[[], str]]:
    """Return what each of an atom's figures shows, and how to draw it."""
    shown = "the group's waveform, its map, and each subject's timing"
    figures: dict[str, Callable[[], str]] = {shown: partial(_atom_figure, words, k)}
    averages = partial(_averages_figure, words, k)
    if not words.study.codings:
        figures["plain and latency-corrected average"] = partial(averages, "")
    for coding in words.study.codings:
        name, own = coding["name"], terms([coding])
        figures[f"plain and latency-corrected averages by {name}"] = partial(averages, name)
        if is_between(coding):
            figures[f"each subject by {name}"] = partial(_between_figure, words, k, own[0])
            continue
        for term in own:
            draw = _between_figure if between_sides(term) else _within_figure
            figures[f"each subject's effect of {name}, {term.name}"] = partial(draw, words, k, term)
    return figures


def render(
    words: Findings,
    differences: pd.DataFrame,
    cautions: Sequence[str],
    overview: Overview,
    command: str | None,
    n_jobs: int | None,
) -> str:
    each = [_figures(words, k) for k in range(len(words.study.atoms))]
    figures: dict[Any, Any] = {
        "answers": partial(list, answer_sections(words.comparison, differences))
    }
    figures |= {(k, shown): draw for k, own in enumerate(each) for shown, draw in own.items()}
    images = drawn(figures, n_jobs)
    bad = words.recordings.query("problem != ''")
    return template("study/report.html.jinja").render(
        name=f"A study of {counted(words.n_subjects, 'subject')}",
        answers=images["answers"],
        findings=words.findings(),
        cautions=cautions,
        atoms={words.title(k): {s: images[k, s] for s in own} for k, own in enumerate(each)},
        bad=[(row.recording, words.title(row.atom), row.problem) for row in bad.itertuples()],
        overview=overview,
        link=lambda name: f"recordings/{quote(name, errors='replace')}/report.html",
        methods=words.methods(),
        command=command,
    )

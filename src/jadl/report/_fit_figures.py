"""The figures of one model on one recording."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plot
from .._effects.design.coding import Coding
from .._models.base import Model
from .._models.bayesian_code import BayesianCode
from .._models.code import Code
from .._models.named_atoms import Event
from .._models.recording import Recording, plain_trials, positions_of
from .._models.summary import unexplained
from .._util.types import Floats
from ..io._results import INTERVAL_LEVEL
from ..plot._style import WIDTH
from . import _condition_panels as panels
from ._drawing import Picture, image_of, stacked
from ._fit import RecordingFit
from ._result import Result

# Fixed, since an automatic layout takes longer than the drawing.
MARGINS = {"left": 0.07, "right": 0.95, "top": 0.94, "bottom": 0.09, "wspace": 0.36, "hspace": 0.45}


def _strip(
    n_panels: int, tick_lines: int = 1, right: float = MARGINS["right"]
) -> tuple[Figure, list[Axes]]:
    """Return a row of panels, with room below for ticks of so many lines."""
    figure = Figure(figsize=(WIDTH, height := 2.6 + 0.15 * tick_lines))
    margins = MARGINS | {"right": right, "wspace": 0.27}
    margins |= {"top": 1 - 0.3 / height, "bottom": 1 - 2.25 / height}
    return figure, list(figure.subplots(1, n_panels, squeeze=False, gridspec_kw=margins)[0])


def _atom_figure(fit: RecordingFit, k: int, with_map: bool = True) -> str:
    model, recording, code = fit.model, fit.recording, fit.code
    with_map = with_map and int(np.isfinite(positions_of(recording)).all(axis=1).sum()) >= 4
    names = ["atom", *["map"] * with_map, "amplitudes", "latencies"]
    names += [*["intervals"] * isinstance(code, BayesianCode), "averages", "image"]
    names += ["image"] * (len(names) % 2)
    figure = Figure(figsize=(WIDTH, 5.2))
    axes = figure.subplot_mosaic(np.reshape(names, (2, -1)).tolist(), gridspec_kw=MARGINS)
    if with_map:
        try:
            plot.scalp_map(model, k, recording.epochs.info, ax=axes["map"]).set_title("At the peak")
        except (ValueError, RuntimeError):  # the file has no usable positions
            return _atom_figure(fit, k, with_map=False)
    trials, tmin = recording.trials, recording.start
    amplitude, unit = fit.at_peak(k)
    plot.waveform(model, k, tmin=tmin, amplitude=fit.mean_amplitude(k), ax=axes["atom"])
    axes["atom"].set_title("Waveform, at its mean amplitude")
    plot.amplitudes(replace(code, amplitudes=amplitude * code.amplitudes), k, ax=axes["amplitudes"])
    axes["amplitudes"].set(
        title="Amplitudes", ylabel=f"At the peak ({unit})" if unit else "At the peak"
    )
    plot.latencies(model, code, k, ax=axes["latencies"]).set_title("Latencies")
    if isinstance(code, BayesianCode):
        plot.intervals(model, code, k, level=INTERVAL_LEVEL, ax=axes["intervals"])
        axes["intervals"].set_title(f"{INTERVAL_LEVEL:.0%} intervals")
    plain = plain_trials(recording).reshape(trials.shape)
    plot.averages(model, plain, code, k, tmin=tmin, ax=axes["averages"]).set_title("Averages")
    plot.sorted_trials(model, trials, code, k, tmin=tmin, ax=axes["image"]).set_title("Trials")
    return image_of(figure)


def _condition_figure(fit: RecordingFit, k: int, coding: Coding) -> str:
    ticks = stacked(coding, coding.groups(fit.recording.metadata))
    figure, (plain, corrected, single) = _strip(3, 1 + max(tick.count("\n") for tick in ticks))
    panels.condition_averages(fit, k, coding, plain, corrected)
    panels.latency_by(fit, k, coding, single)
    return image_of(figure)


def _events_figure(fit: RecordingFit, k: int, events: Sequence[Event]) -> str:
    figure, axes = _strip(len(events), right=min(0.32 * len(events), MARGINS["right"]))
    for event, ax in zip(events, axes, strict=True):
        panels.latency_against_event(fit, k, event, ax)
    return image_of(figure)


def _locked_figure(fit: RecordingFit, locked: Floats) -> str:
    figure, (ax,) = _strip(1)
    panels.locked_part(fit, locked, ax)
    return image_of(figure)


def _examples_figure(model: Model, recording: Recording, code: Code) -> str:
    order = np.argsort(unexplained(model, recording.trials, code))
    chosen = {"Best": order[0], "Median": order[len(order) // 2], "Worst": order[-1]}
    figure, axes = _strip(len(chosen))
    for ax, (rank, j) in zip(axes, chosen.items(), strict=True):
        plot.example_fit(model, recording.trials, code, j, tmin=recording.start, ax=ax)
        ax.set_title(f"{rank} fit: trial {recording.metadata.index[j]}")
    return image_of(figure)


def _quality_figure(model: Model, recording: Recording, code: Code) -> str:
    figure, (left, right) = _strip(2)
    plot.variance_explained(model, recording.trials, code, ax=left)
    if len(model.objective_history_):
        plot.convergence(model, ax=right)
    else:  # there was no search by EM
        right.set_axis_off()
    return image_of(figure)


def fit_pictures(result: Result, fit: RecordingFit) -> Iterator[Picture]:
    metadata, given = fit.recording.metadata, (fit.model, fit.recording, fit.code)
    codings, events = (fit.bayes.codings_, fit.bayes.events_) if fit.bayes else ([], [])
    for k in fit.used_atoms:
        title = result.atoms[k].title
        shown = (
            "waveform, amplitudes, latencies, plain and realigned average, and the sorted trials"
        )
        yield Picture(title, shown, partial(_atom_figure, fit, k))
        if result.tables.comparison.components and not fit.name(k):
            continue  # it is no part of the question, and figures are slow to draw
        for coding in (coding for coding in codings if coding.is_in(metadata)):
            yield Picture(title, f"by {coding.name}", partial(_condition_figure, fit, k, coding))
        if others := [e for e in events if e["name"] in metadata and e is not fit.event(k)]:
            yield Picture(title, "against the known times", partial(_events_figure, fit, k, others))
    if fit.used_atoms:
        shown = "the best, median and worst fitted trial"
        yield Picture("Example fits", shown, partial(_examples_figure, *given))
        shown = "by the atoms, and the objective over the iterations"
        yield Picture("Variance explained and convergence", shown, partial(_quality_figure, *given))
    if fit.bayes and fit.bayes.locked_.any():
        draw = partial(_locked_figure, fit, fit.bayes.locked_)
        yield Picture("Stimulus-locked activity", "on every channel", draw)

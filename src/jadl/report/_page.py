"""report.html: one page that needs no other file and no network."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib import metadata
from operator import call
from typing import Any, TypeVar

import matplotlib
import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plot
from .._models.base import Model
from .._models.bayesian_code import BayesianCode
from .._models.code import Code
from .._models.conditions import groups_of, has_columns
from .._models.recording import Recording, plain_trials, positions_of
from .._models.summary import unexplained
from .._util.forks import forked
from .._util.progress import counting
from ..io._results import INTERVAL_LEVEL
from . import _answers, _conditions
from ._answer_figure import draw_answer
from ._cautions import cautions
from ._comparison import Comparison
from ._findings import findings
from ._methods import methods_paragraph
from ._result import Result

STYLE = {
    "font.size": 9,
    "axes.formatter.limits": (-2, 4),
    "axes.titley": 1.0,  # or each title is placed by measuring all else
    "legend.fontsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "text.parse_math": False,
}
WIDTH = 11.0  # inches
# Fixed, since an automatic layout takes longer than the drawing.
MARGINS = {"left": 0.07, "right": 0.95, "top": 0.94, "bottom": 0.09, "wspace": 0.36, "hspace": 0.45}
# A figure may hold several copies of the trials, so those of a large set are drawn in turn.
MOST_VALUES_TO_FORK = 2_000_000
Key = TypeVar("Key")


def template(name: str) -> Template:
    pages = Environment(
        loader=PackageLoader("jadl", "."), autoescape=True, undefined=StrictUndefined
    )
    return pages.get_template(name, globals={"version": metadata.version("jadl")})


def png(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=120)
    return base64.b64encode(buffer.getvalue()).decode()


def _strip(
    n_panels: int, tick_lines: int = 1, right: float = MARGINS["right"]
) -> tuple[Figure, list[Axes]]:
    """Return a row of panels, with room below for ticks of so many lines."""
    figure = Figure(figsize=(WIDTH, height := 2.6 + 0.15 * tick_lines))
    margins = MARGINS | {"right": right, "wspace": 0.27}
    margins |= {"top": 1 - 0.3 / height, "bottom": 1 - 2.25 / height}
    return figure, list(figure.subplots(1, n_panels, squeeze=False, gridspec_kw=margins)[0])


def _atom_figure(result: Result, k: int, with_map: bool = True) -> str:
    model, recording, code = result.model, result.recording, result.code
    with_map = with_map and int(np.isfinite(positions_of(recording)).all(axis=1).sum()) >= 4
    panels = ["atom", *["map"] * with_map, "amplitudes", "latencies"]
    panels += [*["intervals"] * isinstance(code, BayesianCode), "averages", "image"]
    panels += ["image"] * (len(panels) % 2)
    figure = Figure(figsize=(WIDTH, 5.2))
    axes = figure.subplot_mosaic(np.reshape(panels, (2, -1)).tolist(), gridspec_kw=MARGINS)
    if with_map:
        try:
            plot.scalp_map(model, k, recording.epochs.info, ax=axes["map"]).set_title("At the peak")
        except (ValueError, RuntimeError):  # the file has no usable positions
            return _atom_figure(result, k, with_map=False)
    trials, tmin = recording.trials, recording.start
    size, unit = result.at_peak(k)
    plot.waveform(model, k, tmin=tmin, amplitude=result.mean_amplitude(k), ax=axes["atom"])
    axes["atom"].set_title("Waveform, at its mean size")
    plot.amplitudes(replace(code, amplitudes=size * code.amplitudes), k, ax=axes["amplitudes"])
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
    return png(figure)


def _condition_figures(result: Result, k: int) -> Iterator[str]:
    """Yield a figure for each column of --by, and one for those of --locked."""
    model, metadata = result.bayes, result.recording.metadata
    if model is None:
        return
    for coding in (coding for coding in model.codings_ if has_columns(coding, metadata)):
        ticks = _conditions.stacked(coding, groups_of(coding, metadata))
        figure, (plain, corrected, single) = _strip(3, 1 + max(t.count("\n") for t in ticks))
        _conditions.condition_averages(result, k, coding, plain, corrected)
        _conditions.latency_by(result, k, coding, single)
        yield png(figure)
    if events := [e for e in model.events_ if e["name"] in metadata and e is not result.event(k)]:
        figure, axes = _strip(len(events), right=min(0.32 * len(events), MARGINS["right"]))
        for event, ax in zip(events, axes, strict=True):
            _conditions.latency_against_event(result, k, event, ax)
        yield png(figure)


def _locked_figure(result: Result) -> str | None:
    if result.bayes is None or not result.bayes.locked_.any():
        return None
    figure, (ax,) = _strip(1)
    _conditions.locked_part(result, result.bayes.locked_, ax)
    return png(figure)


def _examples_figure(model: Model, recording: Recording, code: Code) -> str:
    order = np.argsort(unexplained(model, recording.trials, code))
    chosen = {"Best": order[0], "Median": order[len(order) // 2], "Worst": order[-1]}
    figure, axes = _strip(len(chosen))
    for ax, (rank, j) in zip(axes, chosen.items(), strict=True):
        plot.example_fit(model, recording.trials, code, j, tmin=recording.start, ax=ax)
        ax.set_title(f"{rank} fit: trial {recording.metadata.index[j]}")
    return png(figure)


def _quality_figure(model: Model, recording: Recording, code: Code) -> str:
    figure, (left, right) = _strip(2)
    plot.variance_explained(model, recording.trials, code, ax=left)
    if len(model.objective_history_):
        plot.convergence(model, ax=right)
    else:  # there was no search by EM
        right.set_axis_off()
    return png(figure)


def answer_sections(
    comparison: Comparison, differences: pd.DataFrame | None
) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each answer's sentence, its figure, and what stands under them."""
    for site in comparison.sites:
        own = [answer for answer in comparison.answers if answer.site is site]
        for answer in own:
            draw_answer(figure := Figure((WIDTH, 3.3), layout="constrained"), answer, differences)
            text = _answers.sentence(answer) if site.is_found else _answers.not_found(site)
            last = _answers.basis(site) if answer is own[-1] else ()
            yield text, png(figure), [*_answers.remarks(answer), *last]


def drawn(
    figures: dict[Key, Callable[[], Any]], n_jobs: int | None, verbose: int = 0
) -> dict[Key, Any]:
    """Call each of these in the pages' style, on any core; the longest should come first."""
    with (
        matplotlib.rc_context(STYLE),  # type: ignore[arg-type]
        warnings.catch_warnings(action="ignore"),  # of missing glyphs, and of empty averages
        counting("Drawing", len(figures), "figures", verbose) as on_progress,
    ):
        found = forked(call, list(figures.values()), n_jobs, on_progress)
    return dict(zip(figures, found, strict=True))


def render(
    result: Result, comparison: Comparison, test: Callable[[], pd.DataFrame], command: str | None
) -> tuple[str, pd.DataFrame]:
    """Return the page, and what the cluster test finds, which runs while other cores draw."""

    def answers() -> tuple[pd.DataFrame, list[Any]]:
        return (differences := test()), list(answer_sections(comparison, differences))

    model, used = result.model, result.used_atoms
    figures: dict[Any, Callable[[], Any]] = {"answers": answers}
    figures |= {k: partial(_atom_figure, result, k) for k in used}
    figures |= {("conditions", k): partial(list, _condition_figures(result, k)) for k in used}
    if used:
        figures["examples"] = partial(_examples_figure, model, result.recording, result.code)
        figures["quality"] = partial(_quality_figure, model, result.recording, result.code)
    figures["locked"] = partial(_locked_figure, result)
    n_jobs = model.n_jobs if result.recording.data.size <= MOST_VALUES_TO_FORK else 1
    images = drawn(figures, n_jobs, model.verbose)
    differences, sections = images["answers"]
    page = template("report/report.html.jinja").render(
        name=result.recording.name,
        recording=result.recording,
        answers=sections,
        findings=findings(result),
        cautions=cautions(result),
        atoms={result.title(k): (images[k], images["conditions", k]) for k in used},
        locked=images["locked"],
        methods=methods_paragraph(result),
        examples=images.get("examples"),
        quality=images.get("quality"),
        command=command,
        estimator=type(model).__name__,
        parameters={k: v for k, v in model.params_.items() if np.isscalar(v) and k != "verbose"},
    )
    return page, differences

"""The page of one recording of a study.

Few of these are opened, and Matplotlib would take as long to draw them as the fit takes. So their
figures are SVG, which the template writes from plain coordinates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from .._models.conditions import groups_of
from .._models.recording import plain_channel
from .._models.study_model import StudyModel, waveform
from .._models.summary import unit_of, with_channels
from .._util.types import Floats
from ..report import _answers
from ..report._cautions import cautions
from ..report._comparison import Comparison
from ..report._conditions import COLOURS
from ..report._findings import findings
from ..report._methods import methods_paragraph
from ..report._page import template
from ..report._result import Result

WIDTH, HEIGHT = 270, 150  # of a panel's axes, in the SVG's units
GREY = "#999999"


class Series(NamedTuple):
    name: str
    colour: str
    x: Floats
    y: Floats


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    length: int

    @classmethod
    def of(cls, label: str, values: Sequence[Floats], length: int) -> "Axis":
        known = (known := np.concatenate(values))[np.isfinite(known)]
        low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
        margin = 0.03 * (high - low) or abs(high) or 1.0
        return cls(label, low - margin, high + margin, length)

    def places(self, values: Floats) -> Floats:
        return np.round(self.length * (values - self.low) / (self.high - self.low), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        values = np.asarray(MaxNLocator(5).tick_values(self.low, self.high))
        values = values[(self.low <= values) & (values <= self.high)]
        return list(zip(self.places(values), (f"{v + 0.0:g}" for v in values), strict=True))


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    series: list[Series]
    as_dots: bool

    @classmethod
    def of(cls, title: str, labels: Sequence[str], series: list[Series], as_dots: bool) -> "Panel":
        x = Axis.of(labels[0], [own.x for own in series], WIDTH)
        return cls(title, x, Axis.of(labels[1], [own.y for own in series], HEIGHT), series, as_dots)

    def path(self, series: Series) -> str:
        """A dot is a stroke of no length with round ends."""
        known = np.isfinite(series.y)
        xs, ys = self.x.places(series.x[known]), HEIGHT - self.y.places(series.y[known])
        points = [f"{x:g} {y:g}" for x, y in zip(xs, ys, strict=True)]
        return "".join(
            f"M{p}h0" if self.as_dots or not i else f"L{p}" for i, p in enumerate(points)
        )


def _panels(study: StudyModel, result: Result, k: int) -> Iterator[Panel]:
    model, recording, (channel, sample) = result.model, result.recording, result.peak(k)
    (factor, unit), times = unit_of(model, channel), 1000 * recording.times
    site = recording.channels[channel] if len(recording.channels) > 1 else "Signal"
    labels, size = ("Time (ms)", f"{site} ({unit})" if unit else site), result.mean_amplitude(k)

    own = with_channels(model.components_)[k, channel]
    waves = [Series("This recording's", COLOURS[0], times, factor * size * own)]
    if k < len(study.atoms) and (row := study.layout.rows(recording.channels)[channel]) >= 0:
        theirs = waveform(study, k, recording.times)[row]
        waves.insert(0, Series("The group's", GREY, times, factor * size * theirs))
    yield Panel.of("Waveform, at its mean size", labels, waves, False)

    groups = {"All trials": np.ones(len(recording.data), bool)}
    if result.bayes and result.bayes.codings_:
        groups = groups_of(result.bayes.codings_[0], recording.metadata)
    named = [(n, COLOURS[i % len(COLOURS)], rows) for i, (n, rows) in enumerate(groups.items())]
    numbers = recording.metadata.index.to_numpy(float)
    peaks = times[sample] + 1000 * result.code.latencies[:, k]
    dots = [Series(name, colour, numbers[rows], peaks[rows]) for name, colour, rows in named]
    yield Panel.of("Single trials", ("Trial", "Peak time (ms)"), dots, True)

    plain = np.ma.masked_invalid(factor * plain_channel(recording, channel))
    means = [Series(n, c, times, plain[rows].mean(axis=0).filled(np.nan)) for n, c, rows in named]
    yield Panel.of("Plain averages", labels, means, False)


def render(study: StudyModel, result: Result, comparison: Comparison) -> str:
    return template("study/recording.html.jinja").render(
        name=result.recording.name,
        recording=result.recording,
        findings=[*_answers.lines(comparison), *findings(result)],
        cautions=cautions(result),
        atoms={result.title(k): list(_panels(study, result, k)) for k in result.used_atoms},
        methods=methods_paragraph(result),
        command=None,
    )

"""The style of the report's figures, and their way into the page."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Mapping
from operator import call
from typing import Any, NamedTuple, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._effects.design.coding import Coding
from .._effects.layout import Layout
from .._util.forks import forked
from .._util.progress import counting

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
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
Key = TypeVar("Key")


class Picture(NamedTuple):
    section: str  # the heading that it stands under
    description: str
    draw: Callable[[], str]  # returns a `png`


def png(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=120)
    return base64.b64encode(buffer.getvalue()).decode()


def line_style(i: int) -> dict[str, Any]:
    return {"color": COLOURS[i % len(COLOURS)], "linestyle": "-" if i < len(COLOURS) else "--"}


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def signal_axes(ax: Axes, layout: Layout, channel: int, title: str) -> None:
    label = labelled(layout.label(channel) or "Signal", layout.unit(channel)[1])
    ax.set(xlabel="Time (ms)", ylabel=label, xmargin=0, title=title)


def stacked(coding: Coding, labels: Iterable[str]) -> list[str]:
    """Return ticks on which an interaction's columns have a line each."""
    return [label.replace(", ", "\n") if coding.crossed else label for label in labels]


def attempted(draw: Callable[[], str]) -> tuple[str, str]:
    """Return the image, or why there is none. A figure must not take the tables with it."""
    try:
        return draw(), ""
    except Exception as error:
        return "", f"{type(error).__name__}: {error}"


def drawn(
    figures: Mapping[Key, Callable[[], Any]], n_jobs: int | None, verbose: int
) -> dict[Key, Any]:
    """Call each of these in the page's style, on any core; the longest should come first."""
    with (
        matplotlib.rc_context(STYLE),  # type: ignore[arg-type]
        warnings.catch_warnings(action="ignore"),  # of missing glyphs, and of empty averages
        counting("Drawing", len(figures), "figures", verbose) as on_progress,
    ):
        found = forked(call, list(figures.values()), n_jobs, on_progress)
    return dict(zip(figures, found, strict=True))

"""The style of the report's figures, and their way into the page."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Mapping
from operator import call
from typing import Any, NamedTuple, TypeVar

import matplotlib
from matplotlib.figure import Figure

from .._effects.design.coding import Coding
from .._util.processes import forked
from .._util.progress import counting
from ..plot._style import STYLE, lacking_letters

Key = TypeVar("Key")


class Picture(NamedTuple):
    section: str  # the heading that it stands under
    description: str
    draw: Callable[[], str]  # returns an `image_of`


def image_of(figure: Figure) -> str:
    """Return it as a data URL. Labels beyond the usual font stay text, which the browser sets."""
    buffer, kind = io.BytesIO(), "svg+xml" if lacking_letters(figure) else "png"
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer, format=kind[:3], dpi=120)
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"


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

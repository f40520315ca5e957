"""One look for all figures, and files that are the same on every run."""

from collections.abc import Iterable
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ..common.files import atomic

PAGE_WIDTH = 7.0  # inches
# The palette of Okabe and Ito, which colour-blind readers can tell apart.
COLOURS = {"PCA": "#E69F00", "DL": "#009E73", "JADL": "#0072B2", "BayesianJADL": "#D55E00"}
MARKERS = {"PCA": "s", "DL": "^", "JADL": "o", "BayesianJADL": "D"}
OWN_METHODS = (*COLOURS, "DL (scikit-learn)")
SPARE_COLOURS, SPARE_MARKERS = ("#CC79A7", "#56B4E9", "#882255", "#777777", "#999933"), "vPX*<>h"
TRUTH = "#222222"
METRIC_LABELS = {"rho": "Similarity ρ", "epsilon": "Error ε"}


def colour(method: str) -> str:
    return COLOURS.get(method.split()[0], TRUTH)


def marker(method: str) -> str:
    return MARKERS.get(method.split()[0], ".")


class Look(NamedTuple):
    colour: str
    marker: str


def looks(methods: Iterable[str]) -> dict[str, Look]:
    """The project's methods keep their looks, and the user's take the spare ones in turn."""
    spare = map(Look, cycle(SPARE_COLOURS), cycle(SPARE_MARKERS))
    return {
        name: Look(colour(name), marker(name)) if name in OWN_METHODS else next(spare)
        for name in dict.fromkeys(methods)
    }


def new_figure(height: float) -> Figure:
    matplotlib.style.use("default")
    matplotlib.rcParams.update(
        {
            "font.size": 8,
            "axes.titlesize": 8,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "lines.linewidth": 0.9,
            "lines.markersize": 3.5,
            "pdf.fonttype": 42,
            "text.parse_math": False,
        }
    )
    return Figure(figsize=(PAGE_WIDTH, height), layout="constrained")


def logarithmic(ax: Axes) -> None:
    """Make the x axis logarithmic, with plain numbers as its labels."""
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def scale_for(ax: Axes, values: Iterable[float]) -> None:
    if 0 < 20 * min(numbers := list(values)) < max(numbers):
        logarithmic(ax)


def save(figure: Figure, pdf: Path, png: Path) -> None:
    for part in figure.subfigs:
        part.set_frameon(False)  # the layout puts its corner at 0 or at -0, by chance
    with atomic(pdf) as temporary:
        figure.savefig(temporary, metadata={"CreationDate": None})
    with atomic(png) as temporary:
        figure.savefig(temporary, dpi=200)

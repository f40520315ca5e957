"""One look for all figures, and files that are the same on every run."""

from pathlib import Path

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
TRUTH = "#222222"
METRIC_LABELS = {"rho": "Similarity ρ", "epsilon": "Error ε"}


def colour(method: str) -> str:
    return COLOURS.get(method.split()[0], TRUTH)


def marker(method: str) -> str:
    return MARKERS.get(method.split()[0], ".")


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


def save(figure: Figure, pdf: Path, png: Path, stamp: str = "") -> None:
    if stamp:
        figure.suptitle(stamp, color="#B00020", fontsize=12, fontweight="bold")
    for part in figure.subfigs:
        part.set_frameon(False)  # the layout puts its corner at 0 or at -0, by chance
    with atomic(pdf) as temporary:
        figure.savefig(temporary, metadata={"CreationDate": None})
    with atomic(png) as temporary:
        figure.savefig(temporary, dpi=200)

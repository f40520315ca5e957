"""ρ and ε against K, and against λ."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..common.files import read_table
from ..common.job import run_job
from ..simulation.grid import n_originals, seed_means
from .style import METRIC_LABELS, Look, looks, new_figure, save, scale_for

MOST_IN_A_ROW = 6  # entries of a legend


def curve(ax: Axes, x: pd.Series, rows: pd.DataFrame, look: Look) -> Any:
    """Draw the ``mean`` and the ``sd`` of these rows, and return the legend's handle."""
    spread = rows["sd"].fillna(0)
    return ax.errorbar(x, rows["mean"], spread, color=look.colour, marker=look.marker, capsize=2)


def against_paper(similarity: Path, error: Path, pdf: Path, png: Path) -> None:
    figure = new_figure(3.1)
    panels = zip(figure.subplots(1, 2), (similarity, error), METRIC_LABELS.values(), strict=True)
    for ax, path, label in panels:
        table, legend = read_table(path), {}
        for method, look in looks(table["method"]).items():
            rows = table[table["method"] == method]
            legend[method] = curve(ax, rows["K"], rows, look)
            if rows["paper"].notna().any():
                style = {"color": look.colour, "marker": look.marker, "mfc": "white"}
                (legend[f"{method}, paper"],) = ax.plot(rows["K"], rows["paper"], ":", **style)
        ax.set(xlabel="Number of atoms K", ylabel=f"{label} (mean ± sd over seeds)")
        ax.set(xticks=table["K"].unique(), ylim=(0, max(1.02, ax.get_ylim()[1])))
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=MOST_IN_A_ROW)
    save(figure, pdf, png)


def sensitivity(grid: Path, pdf: Path, png: Path) -> None:
    look = looks((fits := read_table(grid))["method"])
    fits = fits.dropna(subset="lambda")
    sizes = sorted(fits["K"].unique())
    figure = new_figure(4.6)
    axes = figure.subplots(2, fits["method"].nunique(), sharex=True, sharey="row", squeeze=False)
    for row, (metric, label) in zip(axes, METRIC_LABELS.items(), strict=True):
        methods = seed_means(fits, metric).groupby("method", sort=False)
        for ax, (method, means) in zip(row, methods, strict=True):
            for k, rows in means.groupby("K"):
                if metric == "epsilon" or k >= min(n_originals(fits), sizes[-1]):
                    shade = colormaps["viridis"](0.9 * sizes.index(k) / max(len(sizes) - 1, 1))
                    ax.plot(rows["lambda"], rows["mean"], "o-", ms=2.5, color=shade, label=f"K={k}")
            ax.set_title(method, color=look[method].colour, fontweight="bold")
            scale_for(ax, fits["lambda"])
        row[0].set_ylabel(f"{label} (mean over seeds)")
    for ax in axes[1]:
        ax.set_xlabel("Penalty λ")
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside right center")
    save(figure, pdf, png)


if __name__ == "__main__":
    run_job(against_paper, sensitivity)

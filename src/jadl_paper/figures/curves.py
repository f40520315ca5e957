"""ρ and ε against K, against λ, and against a parameter of the generator."""

from pathlib import Path

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..common.job import run_job
from ..simulation.grid import n_originals, seed_means
from .style import METRIC_LABELS, colour, logarithmic, marker, new_figure, save

PARAMETER_LABELS = {
    "snr": "SNR (energy of clean trials / of white noise)",
    "jitter_sd": "Standard deviation of the latencies (s)",
    "n_trials": "Number of trials",
}


def _curve(ax: Axes, rows: pd.DataFrame, x: str, method: str) -> None:
    style = {"color": colour(method), "marker": marker(method), "capsize": 2, "label": method}
    ax.errorbar(rows[x], rows["mean"], rows["sd"].fillna(0), **style)  # type: ignore[arg-type]


def _scale(ax: Axes, values: pd.Series) -> None:
    if 0 < 20 * values.min() < values.max():
        logarithmic(ax)


def against_paper(similarity: Path, error: Path, pdf: Path, png: Path) -> None:
    figure = new_figure(3.1)
    panels = zip(figure.subplots(1, 2), (similarity, error), METRIC_LABELS.values(), strict=True)
    for ax, path, label in panels:
        table = pd.read_csv(path)
        handles = []
        for method, rows in table.groupby("method", sort=False):
            _curve(ax, rows, "K", method)
            handles.append(ax.containers[-1])
            if rows["paper"].notna().any():
                style = {"color": colour(method), "marker": marker(method), "mfc": "white"}
                handles += ax.plot(rows["K"], rows["paper"], ":", label=f"{method}, paper", **style)
        ax.set(xlabel="Number of atoms K", ylabel=f"{label} (mean ± sd over seeds)")
        ax.set(xticks=table["K"].unique(), ylim=(0, 1.02))
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    save(figure, pdf, png)


def sensitivity(grid: Path, pdf: Path, png: Path) -> None:
    fits = pd.read_csv(grid).dropna(subset="lambda")
    sizes = sorted(fits["K"].unique())
    figure = new_figure(4.6)
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for row, (metric, label) in zip(axes, METRIC_LABELS.items(), strict=True):
        methods = seed_means(fits, metric).groupby("method", sort=False)
        for ax, (method, means) in zip(row, methods, strict=True):
            for k, rows in means.groupby("K"):
                if metric == "epsilon" or k >= min(n_originals(fits), sizes[-1]):
                    shade = colormaps["viridis"](0.9 * sizes.index(k) / max(len(sizes) - 1, 1))
                    ax.plot(rows["lambda"], rows["mean"], "o-", ms=2.5, color=shade, label=f"K={k}")
            ax.set_title(method, color=colour(method), fontweight="bold")
            _scale(ax, fits["lambda"])
        row[0].set_ylabel(f"{label} (mean over seeds)")
    for ax in axes[1]:
        ax.set_xlabel("Penalty λ")
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside right center")
    save(figure, pdf, png)


def sweep(table: Path, pdf: Path, png: Path) -> None:
    best = pd.read_csv(table).query("best_K")
    parameter = best["parameter"].iloc[0]
    figure = new_figure(3.0)
    for ax, (metric, label) in zip(figure.subplots(1, 2), METRIC_LABELS.items(), strict=True):
        for method, rows in best[best["metric"] == metric].groupby("method", sort=False):
            _curve(ax, rows, "value", method)
        _scale(ax, best["value"])
        ax.set(xlabel=PARAMETER_LABELS.get(parameter, parameter), ylim=(0, None))
        ax.set_ylabel(f"{label} (mean ± sd over seeds)")
    title = "Each method at its best K and λ"
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, title=title)
    save(figure, pdf, png)


if __name__ == "__main__":
    run_job(against_paper, sensitivity, sweep)

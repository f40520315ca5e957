"""Table 3 as a figure."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..common.job import run_job
from ..comparison.methods import AUTO, WHOLE, WITHOUT
from .style import METRIC_LABELS, colour, logarithmic, marker, new_figure, save

LABELS = METRIC_LABELS | {"latency_error_ms": "Latency error (ms)", "seconds": "Time (s)"}
CLASSIC = {
    "Average": ("#999999", "|"),
    "Peak picking": ("#CC79A7", "v"),
    "Woody": ("#56B4E9", "x"),
    "Woody, low-passed": ("#56B4E9", "+"),
}


def comparison(path: Path, pdf: Path, png: Path) -> None:
    table = pd.read_csv(path).dropna(subset="rho")
    scenarios = list(table["scenario"].unique())
    methods = [m for m in table["method"].unique() if m == AUTO or not m.startswith(AUTO)]
    parts = [m for m in table["method"].unique() if m.startswith(WITHOUT)]
    heights = [0.24 * len(scenarios) + 1.1, 0.2 * len(parts) + 0.8]
    figure = new_figure(sum(heights))
    above, below = figure.subfigures(2, 1, height_ratios=heights, squeeze=False)[:, 0]

    for ax, (name, label) in zip(above.subplots(1, 4, sharey=True), LABELS.items(), strict=True):
        for method in methods:
            rows = table[table["method"] == method]
            shade, shape = CLASSIC.get(method, (colour(method), marker(method)))
            places = rows["scenario"].map(scenarios.index)
            ax.plot(rows[name].clip(1e-3), places, shape, color=shade, label=method)
        ax.set(xlabel=label, ylim=(len(scenarios) - 0.5, -0.5))
        ax.set_yticks(range(len(scenarios)), scenarios)
        ax.grid(axis="y", color="#EEEEEE")
        if name != "rho":
            logarithmic(ax)
    above.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)

    cells = table.set_index(["method", "scenario"]).sort_index()
    for ax, name in zip(below.subplots(1, 2, sharey=True), list(LABELS)[1:3], strict=True):
        ax.axvline(1, color="#999999")
        for i, part in enumerate(parts):
            ratios = (cells.loc[part, name] / cells.loc[WHOLE, name]).dropna()
            ax.plot(ratios, np.full(len(ratios), i), "D", color=colour(AUTO), alpha=0.45)
        ax.set_yticks(range(len(parts)), [part.removeprefix(f"{AUTO} ") for part in parts])
        ax.set(xlabel=f"{LABELS[name].removesuffix(' (ms)')}, relative to the whole method")
        ax.set_ylim(max(len(parts), 1) - 0.5, -0.5)
        logarithmic(ax)
    below.suptitle("Ablation: one point per scenario", fontsize=8)
    save(figure, pdf, png)


if __name__ == "__main__":
    run_job(comparison)

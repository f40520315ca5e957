"""Table 4 as a figure."""

from pathlib import Path

import pandas as pd

from ..common.job import run_job
from ..validation.names import DELAYED
from ..validation.table import ALL, short_name
from .style import TRUTH, colour, new_figure, save

MARKERS = "^sDv<>"


def planted_waves(path: Path, pdf: Path, png: Path) -> None:
    table = pd.read_csv(path).loc[lambda rows: rows["test"] == DELAYED]
    means = table[table["recording"] == ALL].sort_values("latency_error_ms")
    methods = list(means["method"])
    figure = new_figure(0.24 * len(methods) + 1.0)
    errors, effects = figure.subplots(1, 2, sharey=True)
    for ax, measure in (errors, "latency_error_ms"), (effects, "effect_ms"):
        shades = [colour(method) if "JADL" in method else "#999999" for method in methods]
        ax.barh(methods, means[measure], 0.6, color=shades, alpha=0.8)
        for i, (name, rows) in enumerate(table[table["recording"] != ALL].groupby("recording")):
            style = {"color": TRUTH, "markerfacecolor": "none", "markeredgewidth": 0.6}
            places = rows["method"].map(methods.index)
            ax.plot(
                rows[measure], places, MARKERS[i % len(MARKERS)], label=short_name(name), **style
            )
    effects.axvline(
        means["true_effect_ms"].iloc[0], color=TRUTH, linestyle="--", label="True delay"
    )
    errors.set(xlabel="Latency error of a planted wave (ms)", ylim=(len(methods) - 0.5, -0.5))
    effects.set(xlabel="Delay between the conditions (ms)")
    figure.legend(*effects.get_legend_handles_labels(), loc="outside upper right", ncols=4)
    save(figure, pdf, png)


if __name__ == "__main__":
    run_job(planted_waves)

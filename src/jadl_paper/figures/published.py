"""Table 5 as a figure."""

from pathlib import Path

import pandas as pd

from ..common.job import run_job
from ..published import names
from .style import TRUTH, colour, new_figure, save

N_COLUMNS = 3


def t_values(path: Path, pdf: Path, png: Path) -> None:
    """Draw a panel for each test, with each draw's t over the bar of their mean."""
    runs = pd.read_csv(path)
    runs = runs[(runs["files"] == names.ALL) & (runs["test"] != names.REORDERED)]
    ours = runs["method"] == names.OURS
    runs["label"] = runs["method"].where(~ours, "jadl: " + runs["kind"])
    labels = [f"jadl: {kind}" for kind in names.UNITS] + list(names.CONVENTIONAL)
    shades = [colour("BayesianJADL") if "jadl" in label else "#999999" for label in labels]
    tests = runs.groupby(["study", "test"], sort=False)
    n_rows = -(-len(tests) // N_COLUMNS)
    figure = new_figure(1.9 * n_rows)
    axes = figure.subplots(n_rows, N_COLUMNS, sharex=True, sharey=True, squeeze=False).ravel()
    for ax, ((study, test), rows) in zip(axes, tests, strict=False):
        ax.axvspan(-2, 2, color="0.92", linewidth=0)
        ax.barh(labels, rows.groupby("label")["t"].mean()[labels], 0.6, color=shades, alpha=0.8)
        if rows["draw"].nunique() > 1:
            ax.plot(rows["t"], rows["label"].map(labels.index), ".", color=TRUTH, markersize=1.5)
        made = "made " * (test in names.ALTERED)
        ax.set(title=f"{study}, {made}{test}", ylim=(len(labels) - 0.5, -0.5))
        ax.tick_params(labelbottom=True)
    for ax in axes[len(tests) :]:
        ax.remove()
    figure.supxlabel("t across subjects; grey is within ±2", fontsize=8)
    save(figure, pdf, png)


if __name__ == "__main__":
    run_job(t_values)

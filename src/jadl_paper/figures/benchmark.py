"""The benchmark's races."""

from pathlib import Path

import pandas as pd

from ..benchmark import names
from ..common.job import run_job
from .style import colour, logarithmic, new_figure, save

TITLES = {"threads": "Many trials", "alphacsc": "Default fit", "scaling": "Ten times the data"}
TITLES |= {names.PLAIN_FIT: "jadl fit on an ERP recording"}
TITLES |= {names.AVERAGES: "A published study, from its averages"}
OTHERS = {"SPAMS": "DL"} | dict.fromkeys(
    ["alphacsc", "hmp", names.MNE_SCRIPT, names.FFT_ALONE], "other"
)


def races(path: Path, pdf: Path, png: Path) -> None:
    table = pd.read_csv(path).query(f"measure == 'seconds' and contender != '{names.RELEASE}'")
    table["contender"] = table["contender"].replace(names.NOW, "jadl")
    works = [work for work in table["work"].unique() if work.startswith("K=") or work in TITLES]
    parts = [table[table["work"] == work] for work in works]
    figure = new_figure(0.6 + 0.7 * len(works))
    heights = [len(part) for part in parts]
    axes = figure.subplots(len(works), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for ax, work, rows in zip(axes, works, parts, strict=True):
        for i, row in enumerate(rows.itertuples()):
            shade = colour(OTHERS.get(row.contender, "JADL"))
            ax.plot([row.min, row.max], [i, i], color=shade)
            ax.plot(row.median, i, "o", color=shade)
            ax.annotate(f"{row.median:.3g} s", (row.max, i), (6, -3), textcoords="offset points")
        ax.set_yticks(range(len(rows)), rows["contender"])
        logarithmic(ax)
        ax.set(ylim=(len(rows) - 0.5, -0.5), xmargin=0.12)
        ax.set_title(TITLES.get(work, f"All iterations, {work}"), loc="left", pad=2)
    axes[-1].set_xlabel("Time (s): median and range of the repeats")
    save(figure, pdf, png)


if __name__ == "__main__":
    run_job(races)

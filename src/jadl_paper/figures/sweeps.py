"""ρ and ε against the keys of a sweep: curves for one key, and heat maps for more."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ..common.files import read_table
from ..common.job import run_job
from ..simulation.grid import merit
from .curves import MOST_IN_A_ROW, curve
from .style import METRIC_LABELS, PAGE_WIDTH, looks, new_figure, save, scale_for

KEY_LABELS = {
    "synthetic.snr": "SNR",
    "synthetic.jitter_sd": "SD of the latencies (s)",
    "synthetic.n_trials": "Number of trials",
    "synthetic.noise": "Noise",
    "jadl.max_shift": "Largest shift of JADL (s)",
}
NOTE = "Each method at its best K and λ"
MAPS_IN_A_ROW = 5
CELL_WIDTH = 0.25  # inches, for a number to fit


def _text(value: object) -> str:
    return "null" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def _curves(best: pd.DataFrame, key: str) -> Figure:
    """``best`` has a row for each value of the key, metric and method."""
    figure, values = new_figure(3.0), best[key]
    is_number = values.dtype.kind in "if" and values.notna().all()
    for ax, (metric, label) in zip(figure.subplots(1, 2), METRIC_LABELS.items(), strict=True):
        legend = {}
        for method, look in looks(best["method"]).items():
            rows = best[(best["metric"] == metric) & (best["method"] == method)]
            rows = rows.sort_values(key) if is_number else rows
            legend[method] = curve(ax, rows[key] if is_number else rows[key].map(_text), rows, look)
        if is_number:
            scale_for(ax, values)
        ax.set(xlabel=KEY_LABELS.get(key, key), ylim=(0, None))
        ax.set_ylabel(f"{label} (mean ± sd over seeds)")
    figure.legend(
        legend.values(), legend, loc="outside lower center", ncols=MOST_IN_A_ROW, title=NOTE
    )
    return figure


def _heat_map(
    ax: Axes, cells: pd.DataFrame, metric: str, norm: Normalize, room: float
) -> AxesImage:
    """Brighter is better for both measures."""
    shades = "viridis" if metric == "rho" else "viridis_r"
    image = ax.imshow(cells, shades, norm, origin="lower", aspect="auto")
    is_roomy = room / cells.shape[1] >= CELL_WIDTH
    ax.set_xticks(range(cells.shape[1]), cells.columns, rotation=0 if is_roomy else 90)
    ax.set_yticks(range(len(cells)), cells.index)
    ax.spines[:].set_visible(False)
    for (row, column), value in np.ndenumerate(cells.to_numpy()) if is_roomy else ():
        if np.isfinite(value):
            is_dark = (norm(value) < 0.6) if metric == "rho" else (norm(value) > 0.4)
            shade = "white" if is_dark else "black"
            ax.text(column, row, f"{value:.2f}", ha="center", va="center", size=7, color=shade)
    return image


def _heat_maps(best: pd.DataFrame, keys: list[str]) -> Figure:
    """The first two keys span a map. There is one for each method and value of the others."""
    across, up, *others = keys
    for key in keys:
        values = best[key].drop_duplicates()
        ordered = values.sort_values() if values.dtype.kind in "if" else values
        best[key] = pd.Categorical(best[key].map(_text), ordered.map(_text).unique())
    panels = best[[*others, "method"]].drop_duplicates().to_dict("records")
    n_methods = best["method"].nunique()
    n_columns = math.ceil(n_methods / math.ceil(n_methods / MAPS_IN_A_ROW))
    n_rows = math.ceil(len(panels) / n_columns)
    figure = new_figure(0.3 + 2 * n_rows * (0.8 + 0.3 * max(best[up].nunique(), 3)))
    parts = figure.subfigures(2, 1, squeeze=False)[:, 0]
    for part, (metric, label) in zip(parts, METRIC_LABELS.items(), strict=True):
        rows, axes = best[best["metric"] == metric], part.subplots(n_rows, n_columns, squeeze=False)
        norm = Normalize(rows["mean"].min(), rows["mean"].max())
        for ax, panel in zip(axes.flat, panels, strict=False):
            chosen = rows[(rows[list(panel)] == pd.Series(panel)).all(axis=1)]
            cells = chosen.groupby([up, across], observed=False)["mean"].mean().unstack()
            image = _heat_map(ax, cells, metric, norm, (PAGE_WIDTH - 1.2) / n_columns - 0.35)
            title = [panel["method"], *(f"{key} = {panel[key]}" for key in others)]
            ax.set(title="\n".join(title), xlabel=KEY_LABELS.get(across, across))
        for ax in axes.flat[len(panels) :]:
            ax.set_axis_off()
        for ax in axes[:, 0]:
            ax.set_ylabel(KEY_LABELS.get(up, up))
        part.colorbar(image, ax=axes, label=label, aspect=15 * n_rows, pad=0.02)
    figure.supxlabel(f"{NOTE}, as the mean over seeds", fontsize=8)
    return figure


def _at_best_size(fits: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    parts = []
    for metric in METRIC_LABELS:
        cells = fits.groupby([*keys, "method", "K"], sort=False, dropna=False)[metric]
        means = cells.agg(mean="mean", sd="std").reset_index().assign(metric=metric)
        groups = means.groupby([*keys, "method"], sort=False, dropna=False).ngroup()
        parts.append(means.loc[merit(means["mean"], metric).groupby(groups).idxmax()])
    return pd.concat(parts, ignore_index=True)


def sweep(table: Path, pdf: Path, png: Path) -> None:
    best = read_table(table).query("best_K")
    key = f"synthetic.{best['parameter'].iloc[0]}"
    save(_curves(best.rename(columns={"value": key}), key), pdf, png)


def cross(table: Path, pdf: Path, png: Path) -> None:
    fits = read_table(table)
    keys = list(fits.columns[: fits.columns.get_loc("method")])
    best = _at_best_size(fits, keys)
    save(_curves(best, *keys) if len(keys) == 1 else _heat_maps(best, keys), pdf, png)


if __name__ == "__main__":
    run_job(sweep, cross)

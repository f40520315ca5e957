"""An ERP image sorted by a column of behaviour, and each subject's correlations."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage

from .._effects.correlation import MODEL, PEAK_PICKING, Correlations
from .._effects.layout import Layout, resampled
from .._effects.site import Site
from ..plot._style import COLOURS, WIDTH, labelled, site_label
from ._drawing import image_of

TRIALS_PER_BAND = 1 / 40  # of all: the sd of the image's smoothing across trials
MOST_DOTS = 2000


def _erp_image(ax: Axes, layout: Layout, site: Site, found: Correlations) -> None:
    """Several recordings are interleaved by rank, with their latencies moved to one mean."""
    runs, (factor, unit) = found.recordings, layout.unit(site.channel)
    ranks = [100 * pd.Series(run.column).rank(pct=True).to_numpy() for run in runs]
    column = runs[0].column if len(runs) == 1 else np.concatenate(ranks)
    order = np.argsort(column, kind="stable")[: np.isfinite(column).sum()]
    waves = (
        factor * np.concatenate([resampled(r.waves, r.times, layout.times) for r in runs])[order]
    )
    each = [np.ma.masked_invalid(run.measures[:, 0]) for run in runs]
    peaks = (
        np.ma.concatenate([latencies - latencies.mean() for latencies in each])
        + np.ma.concatenate(each).mean()
    )
    peaks, rows, sd = 1000 * peaks[order], np.arange(len(order)), TRIALS_PER_BAND * len(order)

    def smoothed(values: np.ma.MaskedArray) -> np.ndarray:
        known = 1.0 * ~np.ma.getmaskarray(values)
        total, weight = (
            ndimage.gaussian_filter1d(x, sd, axis=0) for x in (values.filled(0), known)
        )
        return total / np.where(weight > 0, weight, np.nan)

    image = smoothed(np.ma.masked_invalid(waves))
    limit, times = float(np.nanpercentile(np.abs(image), 99.5)) or 1.0, 1000 * layout.times
    extent = times[0], times[-1], -0.5, len(order) - 0.5
    shown = ax.imshow(
        image, "RdBu_r", vmin=-limit, vmax=limit, aspect="auto", origin="lower", extent=extent
    )
    step = -(-len(rows) // MOST_DOTS)
    ax.plot(
        peaks[::step],
        rows[::step],
        ".",
        color="k",
        markersize=2,
        alpha=0.5,
        label="Single-trial latency",
    )
    ax.plot(smoothed(peaks), rows, color="#F0E442", linewidth=2, label="Its running mean")
    ticks = np.linspace(0, len(order) - 1, 5).astype(int)
    ax.set_yticks(
        ticks,
        [f"{value:.3g}" if len(runs) == 1 else f"{value:.0f}%" for value in column[order][ticks]],
    )
    ax.set(
        xlim=extent[:2],
        ylim=extent[2:],
        xlabel="Time (ms)",
        ylabel=f"Trials, sorted by {found.column}" + " in each recording" * (len(runs) > 1),
    )
    ax.set_title(f"{site.name}: {len(order)} trials, smoothed across trials")
    ax.legend(loc="upper left", framealpha=0.8, facecolor="0.85")
    ax.figure.colorbar(shown, ax=ax, pad=0.02, label=labelled(site_label(layout, site), unit))


def _subjects(ax: Axes, found: Correlations) -> None:
    measures = [measure for pair in zip(MODEL, PEAK_PICKING, strict=True) for measure in pair]
    spread = np.linspace(-0.2, 0.2, len(found.by_subject) + 2)[1:-1]
    for place, measure in enumerate(measures):
        test, colour = found.tests[measure], COLOURS[0] if measure in MODEL else "0.5"
        ax.plot(place + spread, found.by_subject[measure], "o", color=colour, markersize=4)
        ax.plot([place + 0.32] * 2, [test.low, test.high], color=COLOURS[1], linewidth=2)
        ax.plot(place + 0.32, test.estimate, "D", color=COLOURS[1], markersize=4)
    ax.axhline(0, color="0.6", linewidth=0.8)
    names = [
        f"{what},\n{how}" for what in ("Latency", "Amplitude") for how in ("jadl", "peak picking")
    ]
    ax.set_xticks(range(len(measures)), names)
    ax.set(
        ylabel=f"Spearman's ρ with {found.column}",
        title="Each subject, and their mean with its 95% interval",
    )


def behaviour_figure(layout: Layout, site: Site, found: Correlations) -> str:
    figure = Figure((WIDTH, 3.8), layout="constrained")
    image, subjects = figure.subplots(1, 2, width_ratios=[4, 3])
    _erp_image(image, layout, site, found)
    _subjects(subjects, found)
    return image_of(figure)

"""The report's figures of conditions, known times and the locked part."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._effects.design.coding import Coding
from .._models.named_atoms import known_latencies
from .._models.recording import plain_channel
from .._models.summary import comparable_channels, peak, unit_of, with_channels
from .._operators.realign import realign
from .._util.types import Floats
from ..plot._style import COLOURS, line_style, signal_axes
from ._drawing import stacked
from ._fit import RecordingFit


def averages(fit: RecordingFit, k: int, channel: int, groups: dict[str, Any]) -> dict[str, Floats]:
    """Return each group's plain average, and that with each trial moved to its mean latency.

    What is locked to time zero stays.
    """
    model, recording, code = fit.model, fit.recording, fit.code
    without_atoms = model.reconstruct(replace(code, amplitudes=0 * code.amplitudes))
    trials, found = plain_channel(recording, channel), {}
    locked = with_channels(without_atoms)[:, channel]
    for label, rows in groups.items():
        if np.isfinite(latencies := code.latencies[rows, k]).any():
            delays = latencies - np.nanmean(latencies)
            moved = realign(trials[rows] - locked[rows], delays, recording.sfreq, np.nan)
            both = np.ma.masked_invalid([trials[rows], locked[rows] + moved])
            found[label] = both.mean(axis=1).filled(np.nan)
    return found


def condition_averages(
    fit: RecordingFit, k: int, coding: Coding, plain: Axes, corrected: Axes
) -> None:
    model, recording = fit.model, fit.recording
    channel = fit.peak(k)[0]
    groups = coding.groups(recording.metadata)
    factor, found = unit_of(model, channel)[0], averages(fit, k, channel, groups)
    for i, (label, pair) in enumerate(found.items()):
        name = f"{label} ({groups[label].sum()})"
        for ax, average in zip((plain, corrected), pair, strict=True):
            ax.plot(1000 * recording.times, factor * average, label=name, **line_style(i))
    corrected.sharey(plain)
    plain.legend(
        plain.lines,
        [str(line.get_label()) for line in plain.lines],
        frameon=False,
        title=coding.name,
    )
    signal_axes(plain, model._layout(), channel, "Plain averages")
    signal_axes(corrected, model._layout(), channel, "Latency-corrected averages")


def _peak_times(fit: RecordingFit, k: int, ax: Axes, column: str) -> Floats:
    ax.set(xlabel=column, ylabel="Peak time (ms)", title="Single trials")
    return 1000 * (fit.recording.times[peak(fit.model, k)[1]] + fit.code.latencies[:, k])


def latency_by(fit: RecordingFit, k: int, coding: Coding, ax: Axes) -> None:
    metadata, times = fit.recording.metadata, _peak_times(fit, k, ax, coding.name)
    if not (coding.levels or coding.crossed):
        numbers = coding.step * coding.values(metadata)[:, 0]
        ax.plot(numbers, times, ".", color=COLOURS[0], markersize=4)
        return
    for i, rows in enumerate((groups := coding.groups(metadata)).values()):
        places = i + np.linspace(-0.2, 0.2, rows.sum())
        ax.plot(places, times[rows], ".", color=COLOURS[i % len(COLOURS)], markersize=4)
    ax.set_xticks(range(len(groups)), stacked(coding, groups))
    ax.set_xlim(-0.6, len(groups) - 0.4)


def latency_against_event(fit: RecordingFit, k: int, event: dict, ax: Axes) -> None:
    recording = fit.recording
    known = event["median"] + known_latencies(event, recording.metadata, len(recording.data))
    times = _peak_times(fit, k, ax, f"{event['name']} (ms)")
    ax.plot(1000 * known, times, ".", color=COLOURS[0], markersize=4)
    agreement = pd.Series(known).corr(pd.Series(times), method="spearman")
    ax.set_title(f"Spearman {agreement:.2f}")


def locked_part(fit: RecordingFit, locked: Floats, ax: Axes) -> None:
    """Draw the channels that share the unit of the strongest."""
    model = fit.model
    strongest = int(np.abs(comparable_channels(model, locked[None])[0]).max(axis=1).argmax())
    unit, channels = unit_of(model, strongest), with_channels(locked[None])[0]
    alike = [c for c in range(len(channels)) if unit_of(model, c) == unit]
    times = 1000 * fit.recording.times
    ax.plot(times, unit[0] * channels[alike].T, color="0.8", linewidth=0.6)
    ax.plot(times, unit[0] * channels[strongest], color=COLOURS[0])
    signal_axes(ax, model._layout(), strongest, "")

"""The report's figures of conditions, known times and the locked part."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._models.conditions import Coding, groups_of, terms_of
from .._models.named_atoms import known_latencies
from .._models.recording import plain_channel
from .._models.summary import comparable_channels, peak, unit_of, with_channels
from .._operators.realign import realign
from .._util.types import Floats
from ._result import Result

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def _signal_axes(ax: Axes, result: Result, channel: int, title: str) -> None:
    unit = unit_of(result.model, channel)[1]
    name = (
        f"{result.recording.channels[channel]}" if len(result.recording.channels) > 1 else "Signal"
    )
    ax.set(xlabel="Time (ms)", xmargin=0, title=title)
    ax.set_ylabel(f"{name} ({unit})" if unit else name)


def averages(result: Result, k: int, channel: int, groups: dict[str, Any]) -> dict[str, Floats]:
    """Return each group's plain average, and that with each trial moved to its mean latency.

    What is locked to time zero stays.
    """
    model, recording, code = result.model, result.recording, result.code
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
    result: Result, k: int, coding: Coding, plain: Axes, corrected: Axes
) -> None:
    model, recording = result.model, result.recording
    channel = result.peak(k)[0]
    groups = groups_of(coding, recording.metadata)
    factor, found = unit_of(model, channel)[0], averages(result, k, channel, groups)
    for i, (label, pair) in enumerate(found.items()):
        style = {"color": COLOURS[i % len(COLOURS)], "linestyle": "-" if i < len(COLOURS) else "--"}
        name = f"{label} ({groups[label].sum()})"
        for ax, average in zip((plain, corrected), pair, strict=True):
            ax.plot(1000 * recording.times, factor * average, label=name, **style)  # type: ignore[arg-type]
    corrected.sharey(plain)
    plain.legend(
        plain.lines,
        [str(line.get_label()) for line in plain.lines],
        frameon=False,
        title=coding["name"],
    )
    _signal_axes(plain, result, channel, "Plain averages")
    _signal_axes(corrected, result, channel, "Latency-corrected averages")


def _peak_times(result: Result, k: int, ax: Axes, column: str) -> Floats:
    ax.set(xlabel=column, ylabel="Peak time (ms)", title="Single trials")
    return 1000 * (result.recording.times[peak(result.model, k)[1]] + result.code.latencies[:, k])


def stacked(coding: Coding, labels: Iterable[str]) -> list[str]:
    """Return ticks on which an interaction's columns have a line each."""
    return [label.replace(", ", "\n") if "of" in coding else label for label in labels]


def latency_by(result: Result, k: int, coding: Coding, ax: Axes) -> None:
    metadata, times = result.recording.metadata, _peak_times(result, k, ax, coding["name"])
    if not coding.keys() & {"levels", "of"}:
        numbers = coding["step"] * terms_of(coding, metadata)[:, 0]
        ax.plot(numbers, times, ".", color=COLOURS[0], markersize=4)
        return
    for i, rows in enumerate((groups := groups_of(coding, metadata)).values()):
        places = i + np.linspace(-0.2, 0.2, rows.sum())
        ax.plot(places, times[rows], ".", color=COLOURS[i % len(COLOURS)], markersize=4)
    ax.set_xticks(range(len(groups)), stacked(coding, groups))
    ax.set_xlim(-0.6, len(groups) - 0.4)


def latency_against_event(result: Result, k: int, event: dict, ax: Axes) -> None:
    recording = result.recording
    known = event["median"] + known_latencies(event, recording.metadata, len(recording.data))
    times = _peak_times(result, k, ax, f"{event['name']} (ms)")
    ax.plot(1000 * known, times, ".", color=COLOURS[0], markersize=4)
    agreement = pd.Series(known).corr(pd.Series(times), method="spearman")
    ax.set_title(f"Spearman {agreement:.2f}")


def locked_part(result: Result, locked: Floats, ax: Axes) -> None:
    """Draw the channels that share the unit of the strongest."""
    model = result.model
    strongest = int(np.abs(comparable_channels(model, locked[None])[0]).max(axis=1).argmax())
    unit, channels = unit_of(model, strongest), with_channels(locked[None])[0]
    alike = [c for c in range(len(channels)) if unit_of(model, c) == unit]
    times = 1000 * result.recording.times
    ax.plot(times, unit[0] * channels[alike].T, color="0.8", linewidth=0.6)
    ax.plot(times, unit[0] * channels[strongest], color=COLOURS[0])
    _signal_axes(ax, result, strongest, "")

"""Figures 3 to 5: a recording, its dictionaries, and JADL's code."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..common.files import read_arrays
from ..common.job import run_job
from ..common.types import Floats
from ..recordings.epochs import Epochs
from ..recordings.names import AS_PRINTED
from .style import TRUTH, colour, new_figure, save

SHOWN_ENERGY = 0.99
LEAST_BINS, MOST_BINS = 11, 35


def _save(figure: Figure, pdf: Path, png: Path, recording: Epochs) -> None:
    if recording.is_simulated:
        figure.suptitle(recording.title, color="#B00020", fontsize=12, fontweight="bold")
    elif recording.title:
        figure.suptitle(recording.title)
    save(figure, pdf, png)


def _method(options: str) -> str:
    """Say what differs from the printed algorithm."""
    return "JADL" if options == AS_PRINTED else f"JADL with {options}"


def epochs(data: Path, pdf: Path, png: Path) -> None:
    recording = Epochs.read(data)
    trials = recording.trials
    panels = [(f"Epoch {j}", trials[j]) for j in (0, len(trials) // 2, len(trials) - 1)]
    panels.append((f"Evoked potential\n(mean of {len(trials)} epochs)", trials.mean(axis=0)))
    figure = new_figure(2.2)
    axes = figure.subplots(1, 4, sharex=True, sharey=True)
    for ax, (title, signal) in zip(axes, panels, strict=True):
        ax.plot(recording.times, signal, color=TRUTH, linewidth=0.7)
        ax.set(title=title, xlabel="Time (s)")
    axes[0].set_ylabel("Amplitude\n(largest epoch norm = 1)")
    _save(figure, pdf, png, recording)


def dictionaries(data: Path, baselines: Path, starts: Path, pdf: Path, png: Path) -> None:
    recording, others, ours = Epochs.read(data), read_arrays(baselines), read_arrays(starts)
    methods = [*others["methods"], _method(ours["options"])]
    atoms = [*others["atoms"], ours["atoms"][0]]
    amplitudes = [*others["amplitudes"], ours["amplitudes"][0]]
    figure = new_figure(0.8 + 0.95 * len(atoms[0]))
    axes = figure.subplots(len(atoms[0]), 3, sharex=True, squeeze=False)
    for column, method, dictionary, code in zip(axes.T, methods, atoms, amplitudes, strict=True):
        for ax, atom, energy in zip(column, dictionary, np.mean(code**2, axis=0), strict=True):
            ax.plot(recording.times, atom, color=colour(method), linewidth=0.7)
            ax.set_title(f"Ē = {energy:.2g}", loc="right", fontsize=7, pad=1)
        column[0].set_title(f"{method}\n", fontweight="bold", pad=1)
        column[-1].set_xlabel("Time (s)")
    for k, ax in enumerate(axes[:, 0], 1):
        ax.set_ylabel(f"Atom {k}")
    figure.align_ylabels()
    figure.supylabel("Amplitude (unit-norm atoms)", fontsize=8)
    _save(figure, pdf, png, recording)


def _draw_latencies(ax: Axes, latencies: Floats, amplitudes: Floats, sfreq: float) -> None:
    """Show the range that holds nearly all of the atom's energy, in bins of whole samples."""
    shifts, energy = np.rint(latencies * sfreq), amplitudes**2 / np.sum(amplitudes**2)
    shares = (1 + np.array([-SHOWN_ENERGY, SHOWN_ENERGY])) / 2
    first, last = np.quantile(shifts, shares, weights=energy, method="inverted_cdf")
    width = np.ceil((last - first + 1) / MOST_BINS)
    margin = max((LEAST_BINS - (last - first + 1)) // 2, 0)
    borders = np.arange(first - margin, last + margin + width + 1, width) - 0.5
    edges = list(1000 * borders / sfreq)
    count = np.full(len(shifts), 1 / len(shifts))
    ax.hist(1000 * latencies, edges, weights=energy, color=colour("JADL"), label="of energy")
    ax.hist(1000 * latencies, edges, weights=count, color=TRUTH, histtype="step", label="of epochs")
    ax.margins(x=0)


def _draw_code(
    left: SubFigure, right: SubFigure, fit: dict[str, Any], sfreq: float, rank: int = 0
) -> None:
    amplitudes, latencies = np.abs(fit["amplitudes"][rank]).T, fit["latencies"][rank].T
    over_epochs = left.subplots(len(amplitudes), sharex=True, sharey=True, squeeze=False)[:, 0]
    over_time = right.subplots(len(amplitudes), squeeze=False)[:, 0]
    for k, (amplitude, latency) in enumerate(zip(amplitudes, latencies, strict=True)):
        over_epochs[k].stairs(
            amplitude, np.arange(len(amplitude) + 1) - 0.5, fill=True, color=colour("JADL")
        )
        over_epochs[k].set(ylabel=f"Atom {k + 1}", xmargin=0)
        over_epochs[k].tick_params(labelbottom=True)  # so that the rows of both panels align
        if (used := amplitude > 0).any():
            _draw_latencies(over_time[k], latency[used], amplitude[used], sfreq)
    over_time[0].legend(loc="upper right", fontsize=6, handlelength=0.8, borderaxespad=0)
    over_epochs[0].set_title("(a) Absolute amplitudes", loc="left")
    over_epochs[-1].set(xlabel="Epoch", ylim=(0, None))
    over_time[0].set_title("(b) Latencies, each on its own scale", loc="left")
    over_time[-1].set_xlabel("Latency (ms)")
    left.align_ylabels()
    right.supylabel("Share", fontsize=8)


def _note(figure: Figure, options: str, *lines: str) -> None:
    if (method := _method(options)) != "JADL":
        lines = (*lines, f"{method}, which the paper's algorithm does not have")
    if lines:
        figure.supxlabel("\n".join(lines), fontsize=8)


def code(data: Path, starts: Path, pdf: Path, png: Path) -> None:
    recording, fit = Epochs.read(data), read_arrays(starts)
    figure = new_figure(4.8)
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    _draw_code(left, right, fit, recording.sfreq)
    _note(figure, fit["options"])
    _save(figure, pdf, png, recording)


def closest_to_paper(data: Path, starts: Path, verdicts: Path, pdf: Path, png: Path) -> None:
    """Draw the start in which most of the paper's claims hold, whatever its objective."""
    recording, fit, table = Epochs.read(data), read_arrays(starts), pd.read_csv(verdicts)
    is_ours = (table["method"] == "JADL") & (table["options"] == fit["options"])
    rank = int(table[is_ours].groupby("rank")["holds"].sum().astype(int).idxmax())
    excess = fit["objectives"][rank] / fit["objectives"][0] - 1
    figure = new_figure(5.0)
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    _draw_code(left, right, fit, recording.sfreq, rank)
    _note(
        figure,
        fit["options"],
        f"Chosen for its likeness to the paper: start {rank + 1} of {len(fit['objectives'])} "
        f"by objective, {excess:.1%} above the lowest",
    )
    _save(figure, pdf, png, recording)


def code_and_timing(data: Path, starts: Path, timing: Path, pdf: Path, png: Path) -> None:
    recording, fit = Epochs.read(data), read_arrays(starts)
    figure = new_figure(4.8)
    left, middle, right = figure.subfigures(1, 3, width_ratios=[1.05, 1.1, 0.9], squeeze=False)[0]
    _draw_code(left, middle, fit, recording.sfreq)
    _note(figure, fit["options"])
    table, ax = pd.read_csv(timing), right.subplots()
    shades = colormaps["viridis"](np.linspace(0, 0.85, table["K"].nunique()))
    for shade, (k, rows) in zip(shades, table.groupby("K"), strict=True):
        ax.plot(rows["S"], rows["seconds"], "o-", color=shade, label=f"K={k}")
    ax.set_title("(c) Computation time", loc="left")
    ax.set(xlabel="Number of shifts S", ylim=(0, None))
    ax.set_ylabel(f"Time for {table['iterations'].iloc[0]} iterations, one thread (s)")
    ax.legend(reverse=True)
    _save(figure, pdf, png, recording)


if __name__ == "__main__":
    run_job(epochs, dictionaries, code, closest_to_paper, code_and_timing)

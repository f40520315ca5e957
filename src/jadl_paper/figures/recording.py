"""Figures 3 to 5: a recording, its dictionaries, and JADL's code."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import SubFigure

from ..common.files import read_arrays
from ..common.job import run_job
from ..recordings.epochs import Epochs
from .style import TRUTH, colour, new_figure, save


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
    save(figure, pdf, png, recording.stamp)


def dictionaries(data: Path, baselines: Path, starts: Path, pdf: Path, png: Path) -> None:
    recording, others, ours = Epochs.read(data), read_arrays(baselines), read_arrays(starts)
    methods = [*others["methods"], f"JADL ({ours['options']})"]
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
    save(figure, pdf, png, recording.stamp)


def _draw_code(left: SubFigure, right: SubFigure, starts: Path, rank: int = 0) -> None:
    fit = read_arrays(starts)
    sizes, latencies = np.abs(fit["amplitudes"][rank]).T, fit["latencies"][rank].T
    bins = np.linspace(-1.02, 1.02, 26) * (fit["max_shift"] or 0.01)
    over_epochs = left.subplots(len(sizes), sharex=True, squeeze=False)[:, 0]
    over_time = right.subplots(len(sizes), sharex=True, squeeze=False)[:, 0]
    for k, (size, latency) in enumerate(zip(sizes, latencies, strict=True)):
        over_epochs[k].stairs(size, np.arange(len(size) + 1) - 0.5, fill=True, color=colour("JADL"))
        over_epochs[k].set(ylabel=f"Atom {k + 1}", ylim=(0, None), xmargin=0)
        if (used := size > 0).any():
            energy, count = size[used] ** 2 / np.sum(size**2), np.full(used.sum(), 1 / used.sum())
            ax = over_time[k]
            ax.hist(latency[used], bins, weights=energy, color=colour("JADL"), label="of energy")
            ax.hist(
                latency[used], bins, weights=count, color=TRUTH, histtype="step", label="of epochs"
            )
    over_time[0].legend(loc="upper right", fontsize=6, handlelength=0.8, borderaxespad=0)
    over_epochs[0].set_title("(a) Absolute amplitudes", loc="left")
    over_epochs[-1].set_xlabel("Epoch")
    over_time[0].set_title("(b) Latencies", loc="left")
    over_time[-1].set_xlabel("Latency (s)")
    left.align_ylabels()
    right.supylabel("Share", fontsize=8)


def code(data: Path, starts: Path, pdf: Path, png: Path) -> None:
    figure = new_figure(4.0)
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    _draw_code(left, right, starts)
    save(figure, pdf, png, Epochs.read(data).stamp)


def closest_to_paper(data: Path, starts: Path, verdicts: Path, pdf: Path, png: Path) -> None:
    """Draw the start in which most of the paper's claims hold, whatever its objective."""
    fit, table = read_arrays(starts), pd.read_csv(verdicts)
    rank = int(table[table["options"] == fit["options"]].groupby("rank")["holds"].sum().idxmax())
    excess = fit["objectives"][rank] / fit["objectives"][0] - 1
    figure = new_figure(4.2)
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    _draw_code(left, right, starts, rank)
    figure.supxlabel(
        f"Chosen for its likeness to the paper: start {rank + 1} of {len(fit['objectives'])} "
        f"by objective, {excess:.1%} above the lowest",
        fontsize=8,
    )
    save(figure, pdf, png, Epochs.read(data).stamp)


def code_and_timing(data: Path, starts: Path, timing: Path, pdf: Path, png: Path) -> None:
    figure = new_figure(3.9)
    left, middle, right = figure.subfigures(1, 3, width_ratios=[1.05, 1.1, 0.9], squeeze=False)[0]
    _draw_code(left, middle, starts)
    table, ax = pd.read_csv(timing), right.subplots()
    shades = colormaps["viridis"](np.linspace(0, 0.85, table["K"].nunique()))
    for shade, (k, rows) in zip(shades, table.groupby("K"), strict=True):
        ax.plot(rows["S"], rows["seconds"], "o-", color=shade, label=f"K={k}")
    ax.set_title("(c) Computation time", loc="left")
    ax.set(xlabel="Number of shifts S", ylim=(0, None))
    ax.set_ylabel(f"Time for {table['iterations'].iloc[0]} iterations, one thread (s)")
    ax.legend(reverse=True)
    save(figure, pdf, png, Epochs.read(data).stamp)


if __name__ == "__main__":
    run_job(epochs, dictionaries, code, closest_to_paper, code_and_timing)

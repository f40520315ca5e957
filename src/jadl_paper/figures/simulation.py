"""Figures 1 and 2: one synthetic set, and each method at its best K and λ."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from ..common.files import read_table
from ..common.job import run_job
from ..config.paper import RhoReading
from ..simulation.fit import example_trials
from ..simulation.generator import TrialSet
from ..simulation.grid import Folders, best_size, read_fit
from ..simulation.readings import match
from .style import TRUTH, looks, new_figure, save

ROW_HEIGHT = 1.1  # inches


def _label(cell: pd.Series) -> str:
    penalty = "" if pd.isna(cell["lambda"]) else f", λ={cell['lambda']:g}"
    return f"{textwrap.fill(cell['method'], 17)}\nK={cell['K']}{penalty}"


def dictionaries(
    grid: Path,
    data: Path,
    pdf: Path,
    png: Path,
    *,
    folders: Folders,
    seed: int,
    names: list[str],
    similarity_max_shift: float,
    reading: RhoReading,
) -> None:
    truth, best = TrialSet.read(data), best_size(read_table(grid), "rho")
    times = np.arange(truth.atoms.shape[1]) / truth.sfreq
    reach, look = round(similarity_max_shift * truth.sfreq), looks(best["method"])
    names = [name or f"Atom {k + 1}" for k, name in enumerate(names)]
    heights = [ROW_HEIGHT * (n_rows := len(best) + 1), 1.7]
    figure = new_figure(sum(heights) + 0.1)
    top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False)[:, 0]
    axes = top.subplots(n_rows, len(names), sharex=True, sharey="col", squeeze=False)
    similarity, energy = bottom.subplots(1, 2)
    places, step = np.arange(len(names)), 0.8 / n_rows

    for ax, atom, name in zip(axes[0], truth.atoms, names, strict=True):
        ax.plot(times, atom, color=TRUTH)
        ax.set_title(name)
    axes[0, 0].set_ylabel("Original")
    first, energies = places - step * len(best) / 2, np.mean(truth.amplitudes**2, 0)
    energy.bar(first, energies, 0.95 * step, color=TRUTH)

    for row, (_, cell) in enumerate(best.iterrows(), 1):
        fit, shade = read_fit(folders, seed, cell), look[cell["method"]].colour
        partners = match(fit.similarities, reading).partners
        for k in np.flatnonzero(has_partner := partners >= 0):
            lags = np.correlate(np.pad(fit.atoms[partners[k]], reach), truth.atoms[k])
            axes[row, k].plot(
                times, np.sign(max(lags, key=abs)) * fit.atoms[partners[k]], color=shade
            )
        axes[row, 0].set_ylabel(_label(cell))
        rho, energies = has_partner * [fit.similarities[places, partners], fit.energies[partners]]
        similarity.bar(first + step * (row - 0.5), rho, 0.95 * step, color=shade)
        energy.bar(first + step * row, energies, 0.95 * step, color=shade)

    top.align_ylabels()
    top.supylabel("Amplitude (unit-norm atoms)", fontsize=8)
    for ax in axes[-1]:
        ax.set(xlabel="Time (s)", xlim=(0, len(times) / truth.sfreq))
    for ax, label in (similarity, "Similarity ρ"), (energy, "Mean energy Ē"):
        ax.axhline(1, color="0.4", linestyle="--")
        ax.set_xticks(places, [textwrap.fill(name, 11) for name in names])
        ax.set_ylabel(label)
    bars = energy.containers
    energy.legend(bars, ["Original", *best["method"]], loc="center left", bbox_to_anchor=(1, 0.5))
    save(figure, pdf, png)


def denoising(grid: Path, data: Path, pdf: Path, png: Path, *, folders: Folders, seed: int) -> None:
    truth = TrialSet.read(data)
    times = np.arange(truth.atoms.shape[1]) / truth.sfreq
    examples = example_trials(truth)
    rows = [
        ("Clean", truth.clean[examples], TRUTH),
        ("+ spurious\nevents", (truth.clean + truth.events)[examples], TRUTH),
        ("+ noise", truth.trials[examples], TRUTH),
    ]
    look = looks((best := best_size(read_table(grid), "epsilon"))["method"])
    for _, cell in best.iterrows():
        denoised = read_fit(folders, seed, cell).examples
        rows.append((_label(cell), denoised, look[cell["method"]].colour))

    figure = new_figure(ROW_HEIGHT * len(rows))
    axes = figure.subplots(len(rows), len(examples), sharex=True, sharey=True, squeeze=False)
    for row, (label, signals, shade) in zip(axes, rows, strict=True):
        row[0].set_ylabel(label)
        for ax, signal, trial in zip(row, signals, examples, strict=True):
            if shade != TRUTH:
                ax.plot(times, truth.clean[trial], color="0.7", linewidth=0.7, label="Clean")
            ax.plot(times, signal, color=shade, linewidth=0.7)
    axes[3, 0].legend(loc="upper left", handlelength=1)
    for first, last, trial in zip(axes[0], axes[-1], examples, strict=True):
        first.set_title(f"Trial {trial}")
        last.set(xlabel="Time (s)", xlim=(0, len(times) / truth.sfreq))
    figure.supylabel("Amplitude (a.u.)", fontsize=8)
    save(figure, pdf, png)


if __name__ == "__main__":
    run_job(dictionaries, denoising)

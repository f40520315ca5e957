"""Figures 1 and 2: one synthetic set, and each method at its best K and λ."""

from pathlib import Path

import numpy as np
import pandas as pd

from jadl.metrics import match_atoms

from ..common.job import run_job
from ..simulation.generator import TrialSet
from ..simulation.grid import best_size, read_fit
from ..simulation.scoring import example_trials
from .style import TRUTH, colour, new_figure, save


def _label(cell: pd.Series) -> str:
    penalty = "" if pd.isna(cell["lambda"]) else f", λ={cell['lambda']:g}"
    return f"{cell['method']}\nK={cell['K']}{penalty}"


def dictionaries(
    grid: Path,
    data: Path,
    pdf: Path,
    png: Path,
    *,
    folders: list[Path],
    seed: int,
    names: list[str],
    similarity_max_shift: float,
) -> None:
    truth = TrialSet.read(data)
    times = np.arange(truth.atoms.shape[1]) / truth.sfreq
    reach = round(similarity_max_shift * truth.sfreq)
    figure = new_figure(6.2)
    top, bottom = figure.subfigures(2, 1, height_ratios=[4.3, 1.7], squeeze=False)[:, 0]
    axes = top.subplots(4, len(names), sharex=True, sharey="col", squeeze=False)
    similarity, energy = bottom.subplots(1, 2)
    places = np.arange(len(names))

    for ax, atom, name in zip(axes[0], truth.atoms, names, strict=True):
        ax.plot(times, atom, color=TRUTH)
        ax.set_title(name)
    axes[0, 0].set_ylabel("Original")
    energy.bar(places - 0.3, np.mean(truth.amplitudes**2, 0), 0.19, color=TRUTH, label="Original")

    for row, cell in best_size(pd.read_csv(grid), "rho").iterrows():
        fit, shade = read_fit(folders, seed, cell), colour(cell["method"])
        partners, rho = match_atoms(truth.atoms, fit["atoms"], reach)
        for k in np.flatnonzero(partners >= 0):
            lags = np.correlate(np.pad(fit["atoms"][partners[k]], reach), truth.atoms[k])
            sign = np.sign(max(lags, key=abs))
            axes[row + 1, k].plot(times, sign * fit["atoms"][partners[k]], color=shade)
        axes[row + 1, 0].set_ylabel(_label(cell))
        similarity.bar(places + 0.2 * (row - 1), rho, 0.19, color=shade)
        energies = [fit[f"energy_{k}"] for k in places]
        energy.bar(places + 0.2 * row - 0.1, energies, 0.19, color=shade, label=cell["method"])

    top.align_ylabels()
    top.supylabel("Amplitude (unit-norm atoms)", fontsize=8)
    for ax in axes[-1]:
        ax.set(xlabel="Time (s)", xlim=(0, len(times) / truth.sfreq))
    for ax, label in (similarity, "Similarity ρ"), (energy, "Mean energy Ē"):
        ax.axhline(1, color="0.4", linestyle="--")
        ax.set_xticks(places, [name.replace(" ", "\n") for name in names])
        ax.set_ylabel(label)
    energy.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    save(figure, pdf, png)


def denoising(
    grid: Path, data: Path, pdf: Path, png: Path, *, folders: list[Path], seed: int
) -> None:
    truth = TrialSet.read(data)
    times = np.arange(truth.atoms.shape[1]) / truth.sfreq
    examples = example_trials(truth)
    rows = [
        ("Clean", truth.clean[examples], TRUTH),
        ("+ spurious\nevents", (truth.clean + truth.events)[examples], TRUTH),
        ("+ white\nnoise", truth.trials[examples], TRUTH),
    ]
    for _, cell in best_size(pd.read_csv(grid), "epsilon").iterrows():
        rows.append(
            (_label(cell), read_fit(folders, seed, cell)["examples"], colour(cell["method"]))
        )

    figure = new_figure(6.6)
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

"""The claims of section 4.2, about the LFP recording and computation time."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import linregress, spearmanr

from jadl.metrics import similarities

from ..common.claim import Claim, check
from ..common.types import Floats, Ints
from ..recordings.artefact import describe
from ..recordings.epochs import Epochs

CHANGEOVER_EPOCHS = 15
SHORTEST_RUN = 10


def three_runs(dominant: Ints) -> tuple[float, int]:
    """Cut the epochs into one run per leading atom: the share that agrees, and the first cut."""
    n = len(dominant)
    counts = np.vstack([np.zeros(3), np.cumsum(dominant[:, None] == np.arange(3), axis=0)])
    first, second = np.triu_indices(n + 1, SHORTEST_RUN)
    long_enough = (first >= SHORTEST_RUN) & (second <= n - SHORTEST_RUN)
    first, second = first[long_enough], second[long_enough]
    best = (0.0, 0)
    for a, b, c in permutations(range(3)):
        hits = counts[first, a] + counts[second, b] - counts[first, b]
        hits += counts[n, c] - counts[second, c]
        best = max(best, (hits.max() / n, int(first[hits.argmax()])))
    return best


def _dictionary(method: str, atoms: Floats, epochs: Epochs, reach: int) -> Iterator[Claim]:
    rho = similarities(epochs.trials.mean(axis=0)[None], atoms[:1], reach).item()
    yield check(f"The first {method} atom resembles the evoked potential", "ρ", rho, "≥", 0.9)
    expected, words = (1, "one") if method == "JADL" else (2, "two")
    claim = f"The 1.2 Hz artefact takes {words} of {method}'s atoms"
    yield check(claim, "artefact atoms", describe(atoms, epochs)["artefact"].sum(), "=", expected)


def baseline_claims(epochs: Epochs, baselines: dict[str, Any]) -> Iterator[Claim]:
    norms = np.linalg.norm(epochs.trials, axis=1)
    trend = spearmanr(np.arange(len(norms)), norms).statistic
    yield check("The spikes' energy falls across epochs", "Spearman correlation", trend, "<", -0.5)
    for method, atoms in zip(baselines["methods"], baselines["atoms"], strict=True):
        yield from _dictionary(method, atoms, epochs, 0)


def start_claims(
    epochs: Epochs, baselines: dict[str, Any], starts: dict[str, Any], start: int
) -> Iterator[Claim]:
    """Judge one start of JADL."""
    atoms, latencies = starts["atoms"][start], starts["latencies"][start]
    sizes = np.abs(starts["amplitudes"][start])
    yield from _dictionary("JADL", atoms, epochs, round(starts["max_shift"] * epochs.sfreq))

    ours = describe(atoms, epochs)
    theirs = describe(np.concatenate(baselines["atoms"]), epochs).query("artefact")
    # Weighted by energy: where an atom is hardly used, its latency is noise.
    weights = pd.DataFrame(sizes**2) / np.sum(sizes**2, axis=0)
    mean = (weights * latencies).sum()
    spread = np.sqrt((weights * (latencies - mean.to_numpy()) ** 2).sum(min_count=1))
    ours["spread"] = spread / (starts["max_shift"] / np.sqrt(3))
    ours["activity"] = np.mean(sizes > 0, axis=0)
    ours["size"] = sizes.mean(axis=0) / sizes.max(axis=1).mean()
    artefact = ours.query("artefact").drop(columns="artefact")

    ratio = artefact["at_spike"].max() / theirs["at_spike"].mean()
    claim = "JADL separates the artefact from the spike better than PCA and DL"
    yield check(claim, "share of energy at the spike / theirs", ratio, "<", 1)
    ratio = artefact["in_band"].max() / theirs["in_band"].mean()
    claim = "JADL's artefact is less sinusoidal than that of PCA and DL"
    yield check(claim, "share of energy at 1.0 to 1.4 Hz / theirs", ratio, "<", 1)
    measure = "energy-weighted sd / that of a uniform distribution"
    yield check("The artefact's latencies are spread", measure, artefact["spread"].min(), "≥", 0.7)
    yield check(
        "The three spikes' latencies are peaked", measure, ours["spread"][:3].max(), "≤", 0.25
    )
    claim = "The artefact is active throughout"
    yield check(claim, "share of epochs that use it", artefact["activity"].min(), "≥", 0.9)
    measure = "mean amplitude / that of the dominant atom"
    yield check("The artefact is weak", measure, artefact["size"].max(), "<", 0.25)

    agreeing, cut = three_runs(sizes.argmax(axis=1))
    claim = "Three spikes are active on contiguous epochs"
    yield check(claim, "share of epochs whose dominant atom fits three runs", agreeing, "≥", 0.85)
    near = np.abs(np.arange(len(sizes)) - cut) <= CHANGEOVER_EPOCHS
    share = weights.loc[near, 3].sum() if len(atoms) > 3 else np.nan
    measure = f"share of its energy within {CHANGEOVER_EPOCHS} epochs"
    yield check("The fourth atom marks the first changeover", measure, share, "≥", 0.5)


def timing_claims(timing: pd.DataFrame) -> Iterator[Claim]:
    seconds = timing.pivot(index="S", columns="K", values="seconds")
    linear = growth = np.nan
    if len(seconds) > 2:
        linear = min(linregress(seconds.index, seconds[k]).rvalue for k in seconds)
    yield check("Time grows linearly with S", "lowest correlation over K", linear, "≥", 0.9)
    if len(seconds.columns) > 1:
        growth = linregress(np.log(seconds.columns), np.log(seconds.iloc[-1])).slope
    yield check("Time grows faster than K", "exponent at the largest S", growth, ">", 1)

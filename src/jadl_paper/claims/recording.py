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
from ..recordings.names import FIRST_ON_THE_RECORDING, TIMED
from ..simulation import paper

CHANGEOVER_EPOCHS = 15
SHORTEST_RUN = 10
SPREAD = "energy-weighted sd / that of a uniform distribution"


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
    count = describe(atoms, epochs)["artefact"].sum()
    yield check(claim, "artefact atoms", count, "=", expected, _has_the_papers_size(atoms))


def _has_the_papers_size(atoms: Floats) -> bool:
    """What the paper says of single atoms depends on how many there are."""
    return len(atoms) == paper.of_the_recording("n_atoms")


def baseline_claims(epochs: Epochs, baselines: dict[str, Any]) -> Iterator[Claim]:
    norms = np.linalg.norm(epochs.trials, axis=1)
    trend = spearmanr(np.arange(len(norms)), norms).statistic
    yield check(FIRST_ON_THE_RECORDING, "Spearman correlation", trend, "<", -0.5)
    for method, atoms in zip(baselines["methods"], baselines["atoms"], strict=True):
        yield from _dictionary(method, atoms, epochs, 0)


def dl_start_claims(epochs: Epochs, baselines: dict[str, Any], start: int) -> Iterator[Claim]:
    return _dictionary(baselines["methods"][-1], baselines["dl_starts"][start], epochs, 0)


def _artefact_claims(
    ours: pd.DataFrame, theirs: pd.DataFrame, applies: bool, has_shifts: bool
) -> Iterator[Claim]:
    """Each table has a row for each artefact atom. If JADL has none, these claims fail."""
    ratio = ours["at_spike"].max() / theirs["at_spike"].mean()
    claim = "JADL separates the artefact from the spike better than PCA and DL"
    is_compared = applies and len(theirs) > 0
    yield check(claim, "share of energy at the spike / theirs", ratio, "<", 1, is_compared)
    ratio = ours["harmonics"].min() / theirs["harmonics"].max()
    claim = "JADL's artefact is less sinusoidal than that of PCA and DL"
    measure = "power of harmonics 2 to 4 over the fundamental's / the most of theirs"
    yield check(claim, measure, ratio, ">", 1, is_compared)
    claim = "The artefact's latencies are spread"
    yield check(claim, SPREAD, ours["spread"].min(), "≥", 0.7, applies and has_shifts)
    claim = "The artefact is active throughout"
    yield check(claim, "share of epochs that use it", ours["activity"].min(), "≥", 0.9, applies)
    measure = "mean amplitude / that of the dominant atom"
    yield check("The artefact is weak", measure, ours["amplitude"].max(), "<", 0.25, applies)


def start_claims(
    epochs: Epochs, baselines: dict[str, Any], starts: dict[str, Any], start: int
) -> Iterator[Claim]:
    """Judge one start of JADL."""
    atoms, latencies = starts["atoms"][start], starts["latencies"][start]
    amplitudes, max_shift = np.abs(starts["amplitudes"][start]), starts["max_shift"]
    applies = _has_the_papers_size(atoms)
    yield from _dictionary("JADL", atoms, epochs, round(max_shift * epochs.sfreq))

    ours = describe(atoms, epochs)
    theirs = describe(np.concatenate(baselines["atoms"]), epochs).query("artefact")
    # Weighted by energy: where an atom is hardly used, its latency is noise.
    weights = pd.DataFrame(amplitudes**2) / np.sum(amplitudes**2, axis=0)
    mean = (weights * latencies).sum()
    spread = np.sqrt((weights * (latencies - mean.to_numpy()) ** 2).sum(min_count=1))
    ours["spread"] = spread / (max_shift / np.sqrt(3))
    ours["activity"] = np.mean(amplitudes > 0, axis=0)
    ours["amplitude"] = amplitudes.mean(axis=0) / amplitudes.max(axis=1).mean()
    yield from _artefact_claims(ours.query("artefact"), theirs, applies, max_shift > 0)
    claim = "The three spikes' latencies are peaked"
    yield check(claim, SPREAD, ours["spread"][:3].max(), "≤", 0.25, applies and max_shift > 0)

    agreeing, cut = three_runs(amplitudes.argmax(axis=1))
    measure = "share of epochs whose dominant atom fits three runs"
    yield check(
        "Three spikes are active on contiguous epochs", measure, agreeing, "≥", 0.85, applies
    )
    near = np.abs(np.arange(len(amplitudes)) - cut) <= CHANGEOVER_EPOCHS
    share = weights.loc[near, 3].sum() if applies else np.nan
    measure = f"share of its energy within {CHANGEOVER_EPOCHS} epochs"
    yield check("The fourth atom marks the first changeover", measure, share, "≥", 0.5, applies)

    # The paper does not give its rule for stopping, so only the order of magnitude can agree.
    printed = paper.of_the_recording("n_iter")
    factor = np.exp(abs(np.log(starts["n_iter"][start] / printed)))
    claim, could_exceed = (
        f"JADL converges in about {printed} iterations",
        starts["max_iter"] > 2 * printed,
    )
    yield check(claim, "factor between ours and that", factor, "≤", 2, applies and could_exceed)


def timing_claims(timing: pd.DataFrame) -> Iterator[Claim]:
    seconds = timing.pivot(index="S", columns="K", values="seconds")
    linear = growth = np.nan
    if has_shifts := len(seconds) > 2:
        linear = min(linregress(seconds.index, seconds[k]).rvalue for k in seconds)
    yield check(TIMED[0], "lowest correlation over K", linear, "≥", 0.9, has_shifts)
    if has_sizes := len(seconds.columns) > 1:
        growth = linregress(np.log(seconds.columns), np.log(seconds.iloc[-1])).slope
    yield check(TIMED[1], "exponent at the largest S", growth, ">", 1, has_sizes)

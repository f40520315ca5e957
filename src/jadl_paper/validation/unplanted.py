"""The tests that need no planted wave: reaction times, arbitrary cuts, and spike counts."""

import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit
from scipy.stats import spearmanr

from jadl import BayesianJADL, realign
from jadl.io import prepare

from ..common.files import write_table
from ..common.job import run_job
from ..common.types import Floats
from ..config.experiments import Cuts, Spikes
from . import names

FOLDS = 5
SMOOTHING_S = 0.02
ALIGNMENTS = 20


def run_reaction_times(path: Path, out: Path, *, column: str, seed: int) -> None:
    """Learn an atom at the other trials' responses, and read a trial's time from its EEG alone."""
    epochs = mne.read_epochs(path, verbose="error")
    folds, found = (
        np.random.default_rng(seed).permutation(len(epochs)) % FOLDS,
        np.zeros(len(epochs)),
    )
    for fold in range(FOLDS):
        model = BayesianJADL(locked=[column], random_state=seed).fit(prepare(epochs[folds != fold]))
        held_out = epochs[folds == fold]
        held_out.metadata = None
        found[folds == fold] = (
            model.events_[0]["median"]
            + model.encode(prepare(held_out, model=model)).latencies[:, 0]
        )
    agreement = spearmanr(found, epochs.metadata[column], nan_policy="omit")[0]
    row = {"test": names.REACTION, "recording": path.name, "seed": seed, "method": names.LOCKED}
    write_table(out, pd.DataFrame([row | {"spearman": agreement}]))


def run_cuts(path: Path, out: Path, *, cuts: Cuts, seed: int) -> None:
    """Cut pieces that do not overlap, at times that have nothing to do with the events."""
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    sfreq, rng, rows = raw.info["sfreq"], np.random.default_rng(seed), []
    length = round(cuts.duration * sfreq)
    for i in range(cuts.per_seed):
        n_trials = cuts.n_trials[i % len(cuts.n_trials)]
        slack = np.sort(rng.integers(raw.n_times - n_trials * length, size=n_trials))
        raw.set_annotations(
            mne.Annotations((slack + length * np.arange(n_trials)) / sfreq, 0, "cut")
        )
        trials = prepare(raw, event="cut", tmin=0, tmax=(length - 1) / sfreq)
        with warnings.catch_warnings(action="ignore"):
            model = BayesianJADL(random_state=seed + i).fit(trials)
        row = {"test": names.CUTS, "recording": path.name, "wave": f"set {i}", "seed": seed}
        rows.append(row | {"method": names.PLAIN, "no_atom": int(model.n_components_ == 0)})
    write_table(out, pd.DataFrame(rows, columns=None if rows else ["test"]))


def draw_spikes(
    settings: Spikes, response_hz: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return Poisson counts and their delays. Units differ in rate, time and width."""
    n_units, duration = settings.n_units, settings.duration
    delays = rng.normal(0, settings.jitter_sd, settings.n_trials)
    baselines, heights = rng.lognormal(
        np.log([settings.baseline_hz, response_hz]), 0.8, (n_units, 2)
    ).T
    centres, widths = duration * rng.uniform([0.3, 0.04], [0.7, 0.14], (n_units, 2)).T
    times = np.arange(settings.n_bins) * duration / settings.n_bins
    phases = (times - delays[:, None, None] - centres[:, None]) / widths[:, None]
    shapes = np.where(
        np.arange(n_units)[:, None] % 3 == 0, expit(2 * phases), np.exp(-(phases**2) / 2)
    )
    rates = baselines[:, None] + heights[:, None] * shapes
    return rng.poisson(rates * duration / settings.n_bins).astype(float), delays


def plain_alignment(counts: Floats, sfreq: float, reach: int) -> Floats:
    """Smooth, then shift each trial to the average by least squares, and repeat."""
    smooth = gaussian_filter1d(counts, SMOOTHING_S * sfreq)
    lags, shifts = np.arange(-reach, reach + 1.0), np.zeros(len(counts))
    for _ in range(ALIGNMENTS):
        template = realign(smooth, shifts).mean(axis=0)
        moved = realign(np.tile(template, (len(lags), 1, 1)), -lags)
        matches = np.tensordot(smooth, moved, ((1, 2), (1, 2))) - np.sum(moved**2, axis=(1, 2)) / 2
        previous, shifts = shifts, lags[matches.argmax(axis=1)]
        if np.array_equal(previous, shifts):
            break
    return shifts


def run_spikes(out: Path, *, spikes: Spikes, seed: int) -> None:
    rng, sfreq, rows = np.random.default_rng(seed), spikes.n_bins / spikes.duration, []
    for i in range(spikes.per_seed):
        counts, delays = draw_spikes(spikes, spikes.response_hz[i % len(spikes.response_hz)], rng)
        trials = prepare(counts, sfreq=sfreq)
        with warnings.catch_warnings(action="ignore"):
            ours = BayesianJADL(random_state=seed).fit(trials).encode(trials).latencies
        plain = plain_alignment(counts, sfreq, round(3 * spikes.jitter_sd * sfreq))
        scores = {names.PLAIN: spearmanr(ours[:, 0], delays)[0] if ours.size else 0.0}
        for method, score in (scores | {names.ALIGNMENT: spearmanr(plain, delays)[0]}).items():
            row = {"test": names.SPIKES, "recording": "simulated", "wave": f"set {i}", "seed": seed}
            rows.append(row | {"method": method, "spearman": score})
    write_table(out, pd.DataFrame(rows, columns=None if rows else ["test"]))


if __name__ == "__main__":
    run_job(run_reaction_times, run_cuts, run_spikes)

"""Changes to real trials whose right effect is known."""

import mne
import numpy as np
import pandas as pd
from scipy import ndimage

from ..config.experiments import Alteration, PublishedStudy
from . import names
from .subjects import CONDITION, Subjects

SHUFFLES = ("first", "second", "third", "fourth")  # columns of one study, which share its cost
LARGEST_SCATTER = 2.5  # standard deviations, so that few samples are lost at the ends
OFFSET = 50e-6  # V
WAVE_SMOOTHING = 1 / 12  # sd, in windows
WAVE_ONSET = 0.1, 0.18  # s: before it, a difference between the conditions is noise


def _with(
    epochs: mne.BaseEpochs, trials: np.ndarray, start: float, **columns: object
) -> mne.BaseEpochs:
    metadata = pd.DataFrame(columns)
    return mne.EpochsArray(trials, epochs.info, tmin=start, metadata=metadata, verbose="error")


def shuffled(epochs: mne.BaseEpochs, rng: np.random.Generator) -> mne.BaseEpochs:
    labels = epochs.metadata[CONDITION].to_numpy(str)
    columns = {name: rng.permutation(labels) for name in SHUFFLES}
    return _with(epochs, epochs.get_data(), epochs.tmin, **columns)


def altered(epochs: mne.BaseEpochs, how: Alteration, rng: np.random.Generator) -> mne.BaseEpochs:
    """Make one random half of the trials later, another larger, and a third looser.

    Latencies change by where a trial is cut, and the gain by adding a share of the average.
    No wave is planted, so nothing here suits the model's prior.
    """
    trials, rate = epochs.get_data(), epochs.info["sfreq"]
    n_trials, _, n_times = trials.shape
    later, larger, looser = halves = [rng.permutation(n_trials) % 2 for _ in names.ALTERED]
    trials = trials + np.multiply.outer((how.gain - 1) * larger, trials.mean(axis=0))

    scatter = how.jitter * rng.standard_normal(n_trials).clip(-LARGEST_SCATTER, LARGEST_SCATTER)
    delays = np.rint(rate * (how.delay * later + scatter * looser)).astype(int)
    lost = int(np.ceil(rate * (how.delay + LARGEST_SCATTER * how.jitter)))
    samples = np.arange(lost, n_times - lost) - delays[:, None, None]
    columns = dict(zip(names.ALTERED, np.where(halves, "yes", "no"), strict=True))
    return _with(epochs, np.take_along_axis(trials, samples, 2), epochs.times[lost], **columns)


def reordered(subjects: Subjects, rng: np.random.Generator) -> Subjects:
    """Deal the subjects' names anew, permute the trials, and add an offset. No effect may move."""
    found = {}
    for name, epochs in zip(rng.permutation(list(subjects)), subjects.values(), strict=True):
        order = rng.permutation(len(epochs))
        labels = {CONDITION: epochs.metadata[CONDITION].to_numpy(str)[order]}
        found[str(name)] = _with(epochs, epochs.get_data()[order] + OFFSET, epochs.tmin, **labels)
    return dict(sorted(found.items()))


def one_wave_altered(
    subjects: Subjects,
    study: PublishedStudy,
    level: str,
    rng: np.random.Generator,
    delay: float = 0.0,
    gain: float = 1.0,
    everywhere: bool = True,
) -> Subjects:
    """Give every trial the study's own difference wave, changed in a random half of them.

    That wave is the grand average of ``level`` less the other condition's. The remainder of the
    response stays in place. Without ``everywhere``, only the trials of ``level`` hold the wave, as
    when they were recorded.
    """
    times, data = next(iter(subjects.values())).times, [e.get_data() for e in subjects.values()]
    holders = [epochs.metadata[CONDITION].to_numpy(str) == level for epochs in subjects.values()]
    pairs = list(zip(data, holders, strict=True))
    wave = np.mean([x[rows, 0].mean(axis=0) - x[~rows, 0].mean(axis=0) for x, rows in pairs], 0)
    wave = ndimage.gaussian_filter1d(wave, WAVE_SMOOTHING * np.ptp(study.window) * study.sfreq)
    wave *= np.interp(times, WAVE_ONSET, [0, 1])
    versions, found = np.array([wave, gain * np.interp(times - delay, times, wave)]), {}
    for (name, epochs), (trials, rows) in zip(subjects.items(), pairs, strict=True):
        half = rng.permutation(len(trials)) % 2
        added = versions[half] * (rows | everywhere)[:, None] - np.outer(rows, wave)
        columns = {"changed": np.where(half, "yes", "no"), CONDITION: epochs.metadata[CONDITION]}
        found[name] = _with(epochs, trials + added[:, None], epochs.tmin, **columns)
    return found

"""A published study's subjects: as they are, with shuffled labels, and altered."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..config.settings import Alteration, PublishedStudy
from . import names

CONDITION = "condition"
SHUFFLES = ("first", "second", "third", "fourth")  # columns of one study, which share its cost
LARGEST_SCATTER = 2.5  # standard deviations, so that few samples are lost at the ends
Subjects = dict[str, mne.BaseEpochs]


def read_subjects(paths: Sequence[Path], study: PublishedStudy) -> Subjects:
    """A row of a file is a trial, in microvolts."""
    table, subjects = pd.concat(map(pd.read_csv, paths), ignore_index=True), {}
    info = mne.create_info([study.site], study.sfreq, "eeg")
    for number, rows in table.groupby("Participant_ID"):
        levels = np.array(study.levels)[rows["Condition"].astype(int)]
        subjects[f"sub-{int(number):03}"] = mne.EpochsArray(
            1e-6 * rows.filter(regex="^Time").to_numpy()[:, None],
            info,
            tmin=study.start,
            metadata=pd.DataFrame({CONDITION: levels}),
            verbose="error",
        )
    return subjects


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

    Latencies change by where a trial is cut, and size by adding a share of the subject's average.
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

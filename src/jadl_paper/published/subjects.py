"""A published study's subjects, from its files."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..config.experiments import PublishedStudy

CONDITION = "condition"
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

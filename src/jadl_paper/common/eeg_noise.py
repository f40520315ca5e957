"""Where the recording lies from which the noise `eeg` is cut."""

import os
from pathlib import Path

EEG_FILE = "eeglab_data.set"


def eeg_path() -> Path:
    return Path(os.environ.get("JADL_DATA", "."), EEG_FILE)


def eeg_file() -> Path:
    if not eeg_path().is_file():
        raise ValueError(f"The noise 'eeg' needs {EEG_FILE} in the folder that JADL_DATA names.")
    return eeg_path()

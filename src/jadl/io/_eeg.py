"""The formats of EEG and MEG that MNE reads as they are."""

from pathlib import Path

from .._models.recording import Recording
from ._continuous import cut
from ._mne import from_epochs
from ._options import Options
from ._whole import check_brainvision, check_edf


def read_fif(path: Path, options: Options) -> Recording:
    import mne

    if mne.what(path) == "epochs":
        return from_epochs(mne.read_epochs(path, preload=False), options)
    return cut(mne.io.read_raw_fif(path), options, path)


def read_continuous(path: Path, options: Options) -> Recording:
    import mne

    (check_brainvision if path.suffix.lower() == ".vhdr" else check_edf)(path)
    return cut(mne.io.read_raw(path), options, path)

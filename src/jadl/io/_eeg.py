"""The formats of EEG and MEG that MNE reads."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.types import Ints
from ._continuous import cut
from ._integrity import check_brainvision, check_edf, edf_layout
from ._mne import from_epochs
from ._neuroscan import read_raw_cnt
from ._options import InputError, Options
from ._pauses import cut_between_pauses
from ._stamps import Stretches

FOLDERS = (".mff", ".ds", ".mefd")  # each is one recording
OF_MNE: tuple[str, ...] = (
    ".edf",
    ".bdf",
    ".vhdr",
    ".ahdr",
    ".gdf",
    ".cnt",
    ".cdt",
    ".con",
    ".sqd",
    ".nedf",
    ".nxe",
)
OF_MNE += (".snirf", ".ns3", ".lay", *FOLDERS)
# MNE reads these too, but the ending alone does not show a recording.
UNSURE = (".eeg", ".dat", ".dap", ".rs3", ".dpa", ".cef", ".bin", ".data", ".hdr", ".asc")
GDF_NEW_SEGMENT = str(0x7FFE)


def read_fif(path: Path, options: Options) -> Recording:
    """Tell epochs from raw data as `mne.what` does, but without opening the file twice."""
    import mne

    try:
        epochs = mne.read_epochs(path, preload=False)
    except Exception:
        return cut(mne.io.read_raw_fif(path), options, path)
    return from_epochs(epochs, options, path=path)


def next_part(path: Path) -> Path | None:
    """Return the file in which a split FIF file goes on."""
    from mne._fiff.open import _get_next_fname, fiff_open

    try:
        file, tree, _ = fiff_open(path, verbose="error")
        with file:
            return _get_next_fname(file, path, tree)
    except Exception:  # reading it will name the damage
        return None


def _pauses(path: Path, raw: Any) -> Stretches | None:
    """Find those of EDF+D, whose records each begin their annotations with their own time."""
    layout = edf_layout(path)
    if not (layout.is_discontinuous and layout.annotations):
        return None
    n_records, times = (path.stat().st_size - layout.header) // layout.record, []
    with path.open("rb") as file:
        for record in range(n_records):
            file.seek(layout.header + record * layout.record + layout.annotations.start)
            if not (found := re.match(rb"[+-][\d.]+", file.read(len(layout.annotations)))):
                raise InputError(f"it is EDF+D, but record {record} does not say when it began.")
            times.append(float(found[0]))
    step, length = 1 / raw.info["sfreq"], raw.n_times // n_records
    firsts = np.flatnonzero(np.abs(np.diff(times, prepend=-np.inf) - length * step) > step / 2)
    if len(firsts) == 1:
        return None
    stamps = np.add.outer(np.subtract(times, times[0]), step * np.arange(length)).ravel()
    return Stretches(stamps, length * firsts, step)


def _read_edf(path: Path, options: Options) -> Recording:
    """MNE joins the records of EDF+D, and leaves its events where they were before."""
    import mne

    check_edf(path)
    if not (pauses := _pauses(path, raw := mne.io.read_raw(path))):
        return cut(raw, options, path)
    marks = mne.read_annotations(path)
    events = {"event": marks.description, "onset_s": marks.onset, "duration": marks.duration}
    name = "the annotations, less the pauses"
    return cut_between_pauses(raw, options, path, pauses, pd.DataFrame(events), name)


def ctf_breaks(raw: Any, trial_length: int) -> Ints:
    """Return the joins of CTF's trials, except those across which its system clock runs on."""
    joins = np.arange(trial_length, raw.n_times, trial_length)
    if not (len(joins) and (clocks := [n for n in raw.ch_names if n.startswith("SCLK")])):
        return joins
    steps = np.diff(raw.get_data(clocks[:1])[0])
    usual = np.median(steps)
    return joins[~(np.abs(steps[joins - 1] - usual) < usual / 2)]


def _read_raw(path: Path) -> Any:
    """`mne.io.read_raw` hides why a reader failed where several share an ending."""
    import mne

    match path.suffix.lower():
        case ".cnt":
            return read_raw_cnt(path)
        case ".asc":
            return mne.io.read_raw_eyelink(path)
        case ".mff":
            return mne.io.read_raw_egi(path, exclude=[])
        case ".dat" if any(path.with_suffix(ending).exists() for ending in (".dap", ".rs3")):
            import_module("curryreader")
            return mne.io.read_raw_curry(path)
        case ".gdf":
            raw = mne.io.read_raw_gdf(path)
            if GDF_NEW_SEGMENT in raw.annotations.description:
                raw.annotations.rename({GDF_NEW_SEGMENT: "boundary"})
            return raw
        case ".ds":
            raw = mne.io.read_raw_ctf(path)
            breaks = ctf_breaks(raw, raw._raw_extras[0]["block_size"]) / raw.info["sfreq"]
            raw.annotations.append(raw.first_time + breaks, 0, "boundary")
            return raw
    return mne.io.read_raw(path)


def read_continuous(path: Path, options: Options) -> Recording:
    suffix = path.suffix.lower()
    if suffix in UNSURE and (header := path.with_suffix(".vhdr")).exists():
        raise InputError(f"this is a part of a recording. Give its header, {header.name}.")
    if suffix == ".vhdr":
        check_brainvision(path)
    if suffix in (".edf", ".bdf"):
        return _read_edf(path, options)
    return cut(_read_raw(path), options, path)

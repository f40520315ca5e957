"""The two formats that end in .cnt: Neuroscan's and ANT's."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ._integrity import check_length
from ._options import InputError

# The places in Neuroscan's header, and the lengths of its parts, in bytes.
N_CHANNELS, N_SAMPLES, EVENT_TABLE, HEADER, PER_CHANNEL = 370, 864, 886, 900, 75
FRAMES = 5000  # that are looked at
HIGH_HALVES = 0.02, 0.2  # how much they vary beside the low ones: below, 32 bits; above, 16


def _data_format(path: Path) -> str:
    """The header does not state the width of a sample, and its count of samples is often 0.

    Read as 32 bits, 16-bit data have two channels in the halves of each value, which vary alike.
    In true 32-bit data the high half hardly changes from sample to sample.
    """
    with path.open("rb") as file:
        check_length("the file", len(header := file.read(HEADER)), HEADER)
        n_channels, n_samples, end = (
            struct.unpack_from(kind, header, place)[0]
            for kind, place in (("<H", N_CHANNELS), ("<i", N_SAMPLES), ("<i", EVENT_TABLE))
        )
        if not 0 < (start := HEADER + PER_CHANNEL * n_channels) - HEADER < end - HEADER:
            raise InputError("its header is neither Neuroscan's nor ANT's.")
        check_length("the file", path.stat().st_size, end)
        for width in 2, 4:
            if end - start == width * n_channels * n_samples:
                return f"int{8 * width}"
        n_frames = min((end - start) // (4 * n_channels), n_samples // 2 or FRAMES, FRAMES)
        file.seek(start)
        halves = np.fromfile(file, "<i2", 2 * n_channels * n_frames).reshape(n_frames, -1, 2)
    # Differences of 16-bit values wrap around, as the low half of a 32-bit one does.
    low, high = np.abs(np.diff(halves, axis=0).astype(float)).mean(axis=(0, 1))
    if high < HIGH_HALVES[0] * low:
        return "int32"
    if high > HIGH_HALVES[1] * low:
        return "int16"
    raise InputError(
        "it does not show whether its samples have 16 or 32 bits. Read it with "
        "mne.io.read_raw_cnt and its data_format, and save it as .fif."
    )


def read_raw_cnt(path: Path) -> Any:
    import mne

    with path.open("rb") as file:
        is_ant = file.read(4) in (b"RIFF", b"RF64")
    if is_ant:
        return mne.io.read_raw_ant(path)
    return mne.io.read_raw_cnt(path, data_format=_data_format(path))

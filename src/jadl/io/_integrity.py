"""Whether a file holds all that its header promises."""

import math
import re
import struct
import zipfile
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ._limits import check_size
from ._options import InputError

MATLAB_HEADER = 128
BYTES_PER_VALUE = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def check_length(name: str, found: int, promised: float) -> None:
    if found < promised:
        raise InputError(
            f"{name} has {found:,} bytes where the header says {promised:,.0f}: it is truncated."
        )


def companion(path: Path, named: str, suffix: str) -> Path:
    """Return the file that a header names, or else the one that was renamed along with it."""
    for candidate in (
        path.with_name(re.split(r"[\\/]", named)[-1] or path.name + suffix),
        path.with_suffix(suffix),
    ):
        if candidate.is_file():
            return candidate
    raise InputError(f"its companion {named} is missing. Put it into the same folder.")


def check_npy(file: IO[bytes], size: int, name: str) -> int:
    """Return the bytes that the array will take."""
    formats = np.lib.format
    old = formats.read_magic(file) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        file
    )
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded. Save plain arrays.")
    check_length(name, size, file.tell() + math.prod(shape) * dtype.itemsize)
    return math.prod(shape) * dtype.itemsize


def check_zip(path: Path) -> int:
    """Return the bytes that the archive unpacks to."""
    with path.open("rb") as file:
        if file.read(4) == b"PK\3\4" and not zipfile.is_zipfile(file):
            raise InputError("the archive begins but has no end: it is truncated.")
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def check_matlab(path: Path) -> None:
    """Refuse what is cut off, or would unpack to too much."""
    with path.open("rb") as file:
        header = file.read(MATLAB_HEADER)
        if header.startswith(b"MATLAB 5"):
            order, place = "<" if header.endswith(b"IM") else ">", MATLAB_HEADER
            while len(tag := file.read(8)) == 8:
                place = file.seek(place + 8 + struct.unpack(order + "II", tag)[1])
            check_length("the file", path.stat().st_size + 7, place)  # padding may be left off
    if header.startswith(b"MATLAB 7.3"):
        import h5py

        sizes: list[int] = []
        with h5py.File(path) as content:
            content.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
        check_size(sum(sizes))
    elif header.startswith(b"MATLAB 5"):
        from scipy.io import whosmat

        try:
            check_size(sum(8 * math.prod(shape) for _, shape, _ in whosmat(path)))
        except TypeError:
            return  # it cannot list MATLAB's objects, which loading skips


class EdfLayout(NamedTuple):
    header: int  # bytes
    record: int
    n_records: int
    is_discontinuous: bool
    annotations: range  # the bytes of a record that its first signal of annotations takes


def edf_layout(path: Path) -> EdfLayout:
    with path.open("rb") as file:
        header = file.read(256)
        length, n_records, n_signals = (
            int(header[a:b].strip(b" \0")) for a, b in ((184, 192), (236, 244), (252, 256))
        )
        check_length("the file", path.stat().st_size, length)
        labels = [file.read(16) for _ in range(n_signals)]
        file.seek(256 + 216 * n_signals)
        counts = [int(file.read(8).strip(b" \0")) for _ in labels]
    edges = np.cumsum([0, *counts]) * (3 if header.startswith(b"\xff") else 2)
    marks = [
        range(*edges[i : i + 2]) for i, label in enumerate(labels) if b"DF Annotations" in label
    ]
    return EdfLayout(
        length, int(edges[-1]), n_records, header[193:197] == b"DF+D", [*marks, range(0)][0]
    )


def check_edf(path: Path) -> None:
    """A count of -1 records is what a recorder writes until it stops, and promises nothing."""
    layout = edf_layout(path)
    check_length("the file", path.stat().st_size, layout.header + layout.n_records * layout.record)


def check_brainvision(path: Path) -> None:
    text = path.read_bytes().decode("utf-8", errors="replace")
    fields = {key.lower(): value.strip() for key, value in re.findall(r"(?m)^(\w+)=(.*)$", text)}
    if "datafile" not in fields or not fields["datafile"].isascii():
        return
    data = companion(path, fields["datafile"], ".eeg")
    promised = int(fields.get("datapoints", 0))
    if fields.get("markerfile"):
        marks = companion(path, fields["markerfile"], ".vmrk").read_bytes()
        # A recorder may set its last marker just behind the last sample.
        promised = max(
            [promised, *(int(at) - 2 for at in re.findall(rb"(?m)^Mk\d+=[^,]*,[^,]*,(\d+)", marks))]
        )
    if fields.get("dataformat", "").upper() == "BINARY":
        frame = int(fields["numberofchannels"]) * BYTES_PER_VALUE.get(
            fields.get("binaryformat", ""), 0
        )
        size = data.stat().st_size
        check_length(data.name, size, max(promised, -(-size // frame)) * frame if frame else 0)

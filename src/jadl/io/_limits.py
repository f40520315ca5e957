"""What is too large, found out before anything is allocated."""

from .._util.memory import available_memory
from ._options import InputError

MAX_BYTES, MAX_TEXT_BYTES = 2 * 10**9, 10**8
MAX_CHANNELS = 2048
COPIES = 5  # that reading and preparing hold at once


def check_size(n_bytes: float, limit: int = MAX_BYTES) -> None:
    way_out = (
        "Save fewer channels or samples, or use JADL(batch_size=...) on a memory map in Python."
    )
    size = f"the data take {n_bytes / 1e9:.3g} GB"
    if n_bytes > limit:
        raise InputError(f"{size}, over the limit of {limit / 1e9:g} GB. {way_out}")
    if COPIES * n_bytes > (available := available_memory()):
        raise InputError(
            f"{size}, and preparing them {COPIES} times as much memory; {available / 1e9:.3g} GB "
            f"are available. {way_out}"
        )


def check_channels(n_channels: int) -> None:
    if n_channels > MAX_CHANNELS:
        raise InputError(
            f"there are {n_channels:,} channels, over the limit of {MAX_CHANNELS:,}. Choose some "
            "with --channels, or see --axes if they are not channels."
        )

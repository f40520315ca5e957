"""The reference of EEG: finding out which it is, and changing it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._models.recording import Reference
from .._util.checks import listing
from .._util.types import Floats
from ._options import InputError

AVERAGE, KEEP = "average", "keep"
THE_AVERAGE = "the average of all channels"
SAMPLES, EPOCHS = 10_000, 30  # that are looked at
CANCELLED = 5e-3  # of a typical channel's size: rounding leaves less
# A mean over channels that was not taken off is at least this share of their size, and this share
# of what independent channels would leave. Channels that were interpolated later leave less.
LEAST_MEAN, OF_INDEPENDENT = 0.15, 0.7
MOST_CHANNELS = 0.8  # of another recording's, for the means over them to be comparable
UNSTATED = ("", "n/a", "na", "unknown", "common")


def _mean_of(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"the mean of {' and '.join(sorted(names))}"


def reference_channels(asked: Sequence[str], names: Sequence[str], eeg: Sequence[str]) -> list[str]:
    """Return those whose mean is the new reference. ``eeg`` are the good channels of the scalp."""
    if list(asked) == [AVERAGE] and AVERAGE not in names:
        if len(eeg) < 2:
            raise InputError("an average reference needs at least two EEG channels.")
        return list(eeg)
    if unknown := [name for name in asked if name not in names]:
        raise InputError(
            f"there is no good EEG channel {unknown[0]!r} for --reference. Choose average, or from "
            f"{listing(names, 400)}."
        )
    return list(asked)


def changed_to(channels: Sequence[str], eeg: Sequence[str]) -> Reference:
    name = THE_AVERAGE if set(channels) == set(eeg) else _mean_of(channels)
    return Reference(name, tuple(eeg), is_changed=True)


def is_asked(asked: Sequence[str] | None, names: Sequence[str]) -> bool:
    return bool(asked) and (list(asked or ()) != [KEEP] or KEEP in names)


def _in_the_data(samples: Floats, names: list[str], is_changed: bool) -> tuple[str, ...]:
    """Return the one or two channels that cancel, as a reference's do."""
    products = samples @ samples.T
    powers = np.diag(products)
    least = CANCELLED**2 * np.median(powers)
    live = np.flatnonzero(powers > least)
    # A flat channel may be dead, unless the file says that its reference was changed.
    if is_changed and len(live) == len(names) - 1:
        return (names[powers.argmin()],)
    sums = (np.add.outer(powers, powers) + 2 * products)[np.ix_(live, live)]
    pairs = live[np.argwhere(np.triu(sums < least, 1))]
    return tuple(names[c] for c in pairs[0]) if len(pairs) == 1 else ()


def excerpt(signals: Any, names: list[str]) -> Floats:
    """Return the first data of MNE's Raw or Epochs, as ``(n_pieces, n_channels, n_times)``."""
    if hasattr(signals, "events"):
        return signals.get_data(names, item=slice(EPOCHS))
    return signals.get_data(names, stop=min(SAMPLES, signals.n_times))[None]


def find_reference(
    pieces: Floats, names: list[str], eeg: list[str], is_changed: bool = False, stated: str = ""
) -> Reference:
    """Tell it from the data, or else take what a side file has stated."""
    samples = np.nan_to_num(pieces[:EPOCHS], posinf=0, neginf=0)
    samples = np.hstack(list(samples - samples.mean(axis=-1, keepdims=True)))
    scalp = samples[np.isin(names, eeg)]
    share = scalp.mean(axis=0).std() / (np.median(scalp.std(axis=1)) + 1e-300)
    if len(eeg) > 2 and scalp.any() and share < CANCELLED:
        return Reference(THE_AVERAGE, tuple(names), is_changed)
    if len(names) > 2 and (sites := _in_the_data(samples, names, is_changed)):
        return Reference(_mean_of(sites), tuple(names), is_changed, sites)
    has_a_mean = share > max(LEAST_MEAN, OF_INDEPENDENT / np.sqrt(len(eeg)))
    stated = "" if is_changed or stated.strip().lower() in UNSTATED else stated.strip()
    return Reference("", tuple(names), is_changed, (), bool(has_a_mean), stated)


def _rules_out(known: Reference, other: Reference) -> bool:
    """Tell whether the other's data, which show no reference, would have shown this one."""
    if known.name != THE_AVERAGE:
        return set(known.sites) <= set(other.channels)
    shared = len(set(known.channels) & set(other.channels))
    return other.has_a_mean and shared >= MOST_CHANNELS * len(known.channels)


def differ(first: Reference, second: Reference) -> bool:
    """Tell whether the data or the files show that two references are not the same."""
    known, other = sorted([first, second], key=lambda reference: not reference.name)
    if other.name:
        return known.name.casefold() != other.name.casefold()
    if known.name and _rules_out(known, other):
        return True
    if known.name == THE_AVERAGE and not other.has_a_mean:
        return False
    if known.stated and other.stated:
        return known.stated.casefold() != other.stated.casefold()
    return (
        known.is_changed != other.is_changed and min(map(len, (known.channels, other.channels))) > 1
    )

"""Which channels record the brain."""

import re
from collections.abc import Sequence
from typing import Any

from .._util.checks import data_channels, listing
from ._limits import check_channels
from ._options import InputError, Options

# Most formats store no channel types, and MNE then takes every channel for EEG.
AUXILIARY = re.compile(
    r"(?<![a-z])([hvlrul]{0,2}eog|e[ckm]g|exg-?\d|erg\d|gsr|eda(?![a-z])|resp|breath|plet|ppg"
    r"|pulse|s[pa]o2|temp(erature)?(?![a-z])|acc(el|[-_ ]?[xyz](?![a-z]))|gyro|aux|photo|trig"
    r"|status|marker)",
    re.IGNORECASE,
)


def choose(
    wanted: Sequence[str] | None, names: list[str], usable: list[str]
) -> tuple[list[str], list[str]]:
    """Return the channels asked for, or else those of the brain, with a note on the others."""
    if unknown := [name for name in wanted or () if name not in names]:
        raise InputError(f"there is no channel {unknown[0]!r}. Choose from {listing(names, 400)}.")
    chosen = (
        list(dict.fromkeys(wanted or ()))
        or [n for n in usable if not AUXILIARY.search(n)]
        or usable
    )
    if not chosen:
        raise InputError("every channel is marked as bad or is a trigger. See --channels.")
    check_channels(len(chosen))
    if wanted or len(chosen) == len(names):
        return chosen, []
    unused = listing(name for name in names if name not in chosen)
    return chosen, [f"Left out bad or auxiliary channel(s) {unused}."]


def pick(signals: Any, options: Options) -> list[str]:
    """Load and keep the chosen channels of MNE's Raw or Epochs, and return notes.

    A projector, such as the average reference, means something else on fewer channels. So it is
    applied first, and then forgotten.
    """
    chosen, notes = choose(options.channels, list(signals.ch_names), data_channels(signals))
    if projectors := signals.info["projs"]:
        notes.append(f"Applied the file's projector(s): {listing(p['desc'] for p in projectors)}.")
        signals.load_data().apply_proj()
        signals.info["projs"].clear()
    signals.pick(chosen).load_data()
    return notes

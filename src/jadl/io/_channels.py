"""Which channels record the brain."""

import re
from collections.abc import Container, Sequence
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
    wanted: Sequence[str] | None, names: list[str], usable: list[str], typed: Container[str] = ()
) -> tuple[list[str], list[str]]:
    """Return the channels asked for, or else those of the brain, with a note on the others.

    The names of those whose type is known for sure say nothing.
    """
    if unknown := [name for name in wanted or () if name not in names]:
        raise InputError(f"there is no channel {unknown[0]!r}. Choose from {listing(names, 400)}.")
    chosen = (
        list(dict.fromkeys(wanted or ()))
        or [n for n in usable if n in typed or not AUXILIARY.search(n)]
        or usable
    )
    if not chosen:
        raise InputError("every channel is marked as bad or is a trigger. See --channels.")
    check_channels(len(chosen))
    if wanted or len(chosen) == len(names):
        return chosen, []
    unused = listing(name for name in names if name not in chosen)
    return chosen, [f"Left out bad or auxiliary channel(s) {unused}."]


def apply_projectors(signals: Any) -> list[str]:
    """Apply and forget them: an average reference means something else on fewer channels."""
    if not (projectors := [projector["desc"] for projector in signals.info["projs"]]):
        return []
    signals.load_data().apply_proj()
    signals.info["projs"].clear()
    return [f"Applied the file's projector(s): {listing(projectors)}."]


def pick(signals: Any, options: Options) -> list[str]:
    """Load and keep the chosen channels of MNE's Raw or Epochs, and return notes."""
    kinds = zip(signals.ch_names, signals.get_channel_types(), strict=True)
    implanted = {name for name, kind in kinds if kind in ("seeg", "ecog", "dbs")}
    chosen, notes = choose(
        options.channels, list(signals.ch_names), data_channels(signals), implanted
    )
    notes += apply_projectors(signals)
    signals.pick(chosen).load_data()
    return notes

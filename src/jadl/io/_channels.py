"""Which channels record the brain."""

import re
from collections.abc import Container, Sequence
from typing import Any

from .._models.recording import Reference
from .._util.checks import data_channels, listing
from ._limits import check_channels
from ._options import InputError, Options
from ._reference import changed_to, excerpt, find_reference, is_asked, reference_channels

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
    from mne.io.constants import FIFF

    if not (projectors := [projector["desc"] for projector in signals.info["projs"]]):
        return []
    is_average = any(p["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF for p in signals.info["projs"])
    signals.load_data().apply_proj()
    signals.info["projs"].clear()
    if is_average:
        signals.set_eeg_reference([], ch_type="eeg")  # this only marks it as changed
    return [f"Applied the file's projector(s): {listing(projectors)}."]


def _referenced(signals: Any, asked: Sequence[str] | None, stated: str) -> Reference | None:
    """Change the reference if that is asked for, while all channels are there, and return it."""
    kinds = zip(signals.ch_names, signals.get_channel_types(), strict=True)
    eeg = [name for name, kind in kinds if kind == "eeg"]
    good = [name for name in eeg if name not in signals.info["bads"]]
    scalp = [name for name in good if not AUXILIARY.search(name)]
    if not (asked and is_asked(asked, good)):
        is_changed = bool(signals.info["custom_ref_applied"])
        return (
            find_reference(excerpt(signals, eeg), eeg, scalp, is_changed, stated) if scalp else None
        )
    channels = reference_channels(asked, good, scalp)
    signals.load_data().set_eeg_reference(channels, ch_type="eeg")
    return changed_to(channels, scalp)


def pick(signals: Any, options: Options, stated: str = "") -> tuple[list[str], Reference | None]:
    """Load and keep the chosen channels of MNE's Raw or Epochs. Return notes, and the reference.

    ``stated`` is the reference that a side file names.
    """
    kinds = zip(signals.ch_names, signals.get_channel_types(), strict=True)
    implanted = {name for name, kind in kinds if kind in ("seeg", "ecog", "dbs")}
    chosen, notes = choose(
        options.channels, list(signals.ch_names), data_channels(signals), implanted
    )
    notes += apply_projectors(signals)
    reference = _referenced(signals, options.reference, stated)
    signals.pick(chosen).load_data()
    return notes, reference

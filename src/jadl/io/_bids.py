"""The events.tsv and channels.tsv that BIDS keeps beside a recording."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ._cells import decode
from ._events import event_name
from ._options import InputError

NAME = re.compile(r"(sub-.+)_(eeg|meg|ieeg)\..+")
BRAIN = ("EEG", "ECOG", "SEEG", "DBS", "MEGMAG", "MEGGRAD")
LEVELS_UP = 4  # from the recording's folder to that of the data set, at most


def _sidecar(path: Path, suffix: str) -> Path | None:
    """Return the nearest and most specific file whose entities are all the recording's."""
    if not (match := NAME.fullmatch(path.name)):
        return None
    entities = set(match[1].split("_"))
    for folder in list(path.absolute().parents)[:LEVELS_UP]:
        fitting = [p for p in folder.glob(f"*{suffix}") if set(p.name.split("_")[:-1]) <= entities]
        if fitting:
            return max(fitting, key=lambda p: len(p.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def _table(path: Path, needed: str) -> pd.DataFrame:
    text = io.StringIO(decode(path.read_bytes()), newline=None)
    missing: dict[str, Any] = {"na_values": ["n/a", ""], "keep_default_na": False}
    table = pd.read_csv(
        text, sep="\t", quoting=csv.QUOTE_MINIMAL, index_col=False, dtype={"name": str}, **missing
    )
    if needed not in table:
        raise InputError(f"{path.name} has no column {needed!r}, which BIDS requires.")
    return table


def read_events(path: Path) -> pd.DataFrame | None:
    """Return the rows of events.tsv, with ``event`` as their name and ``onset_s`` as their time."""
    if (sidecar := _sidecar(path, "events.tsv")) is None:
        return None
    table = _table(sidecar, "onset")
    onsets = pd.to_numeric(table["onset"], errors="coerce")
    if (wrong := onsets.isna() & table["onset"].notna()).any():
        raise InputError(
            f"{sidecar.name} has the onset {table['onset'][wrong].iloc[0]!r}, which is no number."
        )
    names = pd.Series("", table.index, dtype=object)
    for column in "value", "event_type", "trial_type":
        if column in table:
            names = (
                table[column]
                .map(event_name, na_action="ignore")
                .astype(object)
                .where(table[column].notna(), names)
            )
    table = table.drop(columns=["onset", "sample", "event", "onset_s"], errors="ignore")
    table.insert(0, "event", names)
    table.insert(1, "onset_s", onsets)
    table.attrs["name"] = sidecar.name
    return table.dropna(subset="onset_s").sort_values("onset_s", kind="stable")


def mark_channels(path: Path, raw: Any) -> list[str]:
    """Mark what channels.tsv calls bad, and what it does not call a channel of the brain."""
    if (sidecar := _sidecar(path, "channels.tsv")) is None:
        return []
    table = (
        _table(sidecar, "name").reindex(columns=["name", "type", "status"]).fillna("").astype(str)
    )
    table = table[table["name"].isin(raw.ch_names)]
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    others = {
        name: "stim" if kind.upper() == "TRIG" else "misc"
        for name, kind in zip(table["name"], table["type"], strict=True)
        if kind and not kind.upper().startswith(BRAIN) and types[name] == "eeg"
    }
    raw.set_channel_types(others, on_unit_change="ignore")
    bad = table["name"][table["status"].str.lower() == "bad"]
    raw.info["bads"] = list(dict.fromkeys([*raw.info["bads"], *bad]))
    return [f"Read the channels' types and status from {sidecar.name}."]

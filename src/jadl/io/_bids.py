"""The events.tsv and channels.tsv that BIDS keeps beside a recording."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from .._util.checks import listing
from .._util.paths import absolute
from ._cells import read_text
from ._channels import apply_projectors
from ._events import as_codes, event_name
from ._options import InputError

NAME = re.compile(r"(sub-.+)_(eeg|meg|ieeg|nirs)\..+")
DEPTH = {"SEEG": "seeg", "ECOG": "ecog", "DBS": "dbs"}
BRAIN = ("EEG", "MEGMAG", "MEGGRAD", *DEPTH)
LEVELS_UP = 4  # from the recording's folder to that of the data set, at most
# By the column that a table needs: those whose case does not matter.
STANDARD = {"onset": {"onset", "duration", "trial_type"}, "name": {"name", "type", "status"}}


def _entities(text: str) -> set[str]:
    """A run is a number, so run-1 is run-01."""
    return {re.sub(r"^run-0+(?=\d)", "run-", entity) for entity in text.split("_") if entity}


def _sidecar(path: Path, name: str) -> Path | None:
    """Return the nearest and most specific file whose entities are all the recording's."""
    if not (match := NAME.fullmatch(path.name)):
        return None
    for folder in list(absolute(path).parents)[:LEVELS_UP]:
        files = [*folder.glob(name), *folder.glob(f"*_{name}")]
        fitting = [p for p in files if _entities(p.name.removesuffix(name)) <= _entities(match[1])]
        if fitting:
            return max(fitting, key=lambda p: len(p.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def _cells(text: str) -> list[list[str]]:
    """Quotation marks are text, except around a whole cell or where they hold a row together."""
    plain = [line.split("\t") for line in text.split("\n") if line.strip()]
    if len(set(map(len, plain))) > 1:
        try:
            quoted = [r for r in csv.reader(io.StringIO(text), delimiter="\t", strict=True) if r]
        except csv.Error:
            quoted = []
        if len(set(map(len, quoted))) == 1:
            return quoted
    whole = re.compile(r'"((?:[^"]|"")*)"')
    return [[m[1].replace('""', '"') if (m := whole.fullmatch(c)) else c for c in r] for r in plain]


def _parsed(path: Path, needed: str) -> pd.DataFrame:
    text = io.StringIO(read_text(path), newline=None).read()
    header, *rows = [[cell.strip() for cell in row] for row in _cells(text)] or [[]]
    header = [c.lower() if c.lower() in STANDARD[needed] - set(header) else c for c in header]
    if needed not in header:
        raise InputError(f"it has no column {needed!r}, which BIDS requires.")
    csv.writer(tidy := io.StringIO()).writerows([header, *(row[: len(header)] for row in rows)])
    tidy.seek(0)
    missing: dict[str, Any] = {"na_values": ["n/a", ""], "keep_default_na": False}
    return pd.read_csv(tidy, index_col=False, dtype={"name": str}, **missing)


def _table(path: Path, needed: str) -> pd.DataFrame:
    try:
        return _parsed(path, needed)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path.name} cannot be read: {error}") from error


def description(path: Path | None, name: str) -> dict[str, Any]:
    """Return the fields of the recording's JSON file of this name, such as eeg.json."""
    if path is None or (sidecar := _sidecar(path, name)) is None:
        return {}
    try:
        return dict(json.loads(read_text(sidecar)))
    except (ValueError, TypeError) as error:
        raise InputError(f"{sidecar.name} cannot be read: {error}") from error


def stated_reference(path: Path | None) -> str:
    return str(description(path, "eeg.json").get("EEGReference", ""))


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
    for column in "event", "value", "event_type", "trial_type":
        if column in table:
            given = table[column].map(event_name, na_action="ignore").astype(object)
            names = given.where(table[column].notna(), names)
    if "event" in table and not names.equals(table["event"].map(event_name).astype(object)):
        table = table.rename(columns={"event": "metadata_event"})
    table = table.drop(columns=["onset", "sample", "event", "onset_s"], errors="ignore")
    described = description(path, "events.json").items()
    with_levels = [
        name for name, entry in described if isinstance(entry, dict) and "Levels" in entry
    ]
    table = as_codes(table, ["value", "event_type", "trial_type", *with_levels])
    table.insert(0, "event", names)
    table.insert(1, "onset_s", onsets)
    notes = [f"Left out {onsets.isna().sum()} row(s) of events.tsv without an onset."]
    table.attrs = {"name": sidecar.name, "notes": notes * bool(onsets.isna().any())}
    return table.dropna(subset="onset_s").sort_values("onset_s", kind="stable")


def _channel_key(name: str) -> str:
    """Return what stays of Fz as "EEG FZ-Ref" or "Fz.."."""
    return re.sub(r"^eeg +(?=\D)|-ref$|\.+$|\s", "", name.casefold().strip())


def mark_channels(path: Path | None, signals: Any) -> list[str]:
    """Give MNE's Raw or Epochs the types and the status that channels.tsv states."""
    if path is None or (sidecar := _sidecar(path, "channels.tsv")) is None:
        return []
    table = _table(sidecar, "name").reindex(columns=["name", "type", "status"])
    types = dict(zip(signals.ch_names, signals.get_channel_types(), strict=True))
    alike = {_channel_key(name): name for name in types}
    bad, stated, unknown = list(signals.info["bads"]), {}, []
    for given, kind, status in table.fillna("").astype(str).itertuples(index=False):
        name, kind = given if given in types else alike.get(_channel_key(given)), kind.upper()
        if name is None:
            unknown.append(given)
            continue
        bad += [name] * (status.lower() == "bad" and name not in bad)
        if kind in DEPTH and types[name] in ("eeg", "misc"):
            stated[name] = DEPTH[kind]
        elif kind and types[name] == "eeg" and not kind.startswith(BRAIN):
            stated[name] = "stim" if kind == "TRIG" else "misc"

    notes = [f"Read the channels' types and status from {sidecar.name}."]
    if unknown:
        notes.append(
            f"Left out the row(s) {listing(unknown)} of channels.tsv: there is no such channel."
        )
    if stated:
        # MNE retypes no channel of a projector. One that is not of the brain stays out of it.
        others = [name for name, kind in stated.items() if kind not in DEPTH.values()]
        signals.info["bads"] = list(dict.fromkeys([*bad, *others]))
        notes += apply_projectors(signals)
        signals.set_channel_types(stated, on_unit_change="ignore")
    signals.info["bads"] = bad
    return notes

"""Events: their names, and how --event chooses among them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._models.recording import Recording, only_trials
from .._util.checks import listing
from .._util.types import Bools
from ._options import InputError

# EEGLAB's and ERPLAB's marks of a cut, BrainVision's of a pause or a reset, and MNE's of a join.
BREAK = re.compile(
    r"((bad|edge)[ _])?boundary|-99|edge|(new segment|dc correction)(/.*)?|bad_acq_skip", re.I
)
BAD = re.compile(r"bad|edge", re.I)
ERPLAB_BINS = re.compile(r"B([\d,]+)\((.*)\)")
IN_A_PAUSE = "in_a_pause"  # a column that marks the events at which nothing was recorded
CODE = "event_code"  # the column that tells the codes of one condition apart
Asked = str | Sequence[str] | Mapping[str, Sequence[str]] | None


def event_name(value: Any) -> str:
    """Return an event's type as text, in which 2 and 2.0 are one code."""
    return re.sub(r"^(-?\d+)\.0*$", r"\1", str(value).strip())


def _squeezed(name: str) -> str:
    return event_name("".join(name.split()))


def _parts(name: str) -> list[str]:
    parts = name.split("/")
    for match in filter(None, map(ERPLAB_BINS.fullmatch, list(parts))):
        parts += [match[2], *(f"B{number}" for number in match[1].split(","))]
    return list(map(_squeezed, parts))


def asked_events(event: Asked) -> list[str]:
    if isinstance(event, Mapping):
        return [code for codes in event.values() for code in codes]
    return [event] if isinstance(event, str) else list(event or ())


def label_columns(event: Asked, labels: NDArray[Any]) -> dict[str, Any]:
    """Return the columns that say which of the asked events, or conditions, each trial is."""
    if isinstance(event, Mapping):
        names = {code: name for name, codes in event.items() for code in codes}
        return {"event": np.array([names.get(code, "") for code in labels], object), CODE: labels}
    return {"event": labels} if len(asked_events(event)) > 1 else {}


def as_codes(table: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Make these columns categorical where they hold whole numbers, which then get no slope."""
    numbers = table.filter(list(columns)).select_dtypes("number")
    whole = [name for name, cells in numbers.items() if (cells.dropna() % 1 == 0).all()]
    return table.astype(dict.fromkeys(whole, "category"))


def _is_whole(event: str, names: Sequence[str]) -> Bools:
    return np.array([_squeezed(name) == _squeezed(event) != "" for name in names], bool)


def _is_tagged(event: str, names: Sequence[str]) -> Bools:
    tags = set(map(_squeezed, event.split("/")))
    return np.array([tags <= set(_parts(name)) - {""} for name in names], bool)


def matches(event: str, names: Sequence[str]) -> Bools:
    """Match a whole name, or else parts between slashes, whatever the spacing."""
    return whole if (whole := _is_whole(event, names)).any() else _is_tagged(event, names)


def _counted(names: Sequence[str]) -> str:
    counts = pd.Series([name for name in names if name], dtype=object).value_counts()
    return listing((f"{name!r} ({n})" for name, n in counts.items()), 40)


def no_such_event(asked: Sequence[str], names: Sequence[str], where: str = "") -> InputError:
    problem = f"there is no event {' or '.join(map(repr, asked))}{where}"
    known = _counted(names)
    way_out = f"Choose --event from {known}." if known else "It has no events to cut trials at."
    return InputError(f"{problem if asked else 'this is a continuous recording'}. {way_out}")


def choose_events(
    given: Asked, names: Sequence[str], where: str = "", with_tags: bool = False
) -> tuple[NDArray[Any], list[str]]:
    """Return which of the asked events each name is, or "", and notes on what nearly is.

    ``with_tags`` takes "go/left" for "go" even where some are called "go" alone.
    """
    labels, absent = np.full(len(names), "", object), []
    for event in (asked := asked_events(given)):
        found = _is_tagged(event, names) if with_tags else matches(event, names)
        found = (found & (labels == "")) | _is_whole(event, names)
        labels[found] = event
        absent += [event] * (not found.any())
    if isinstance(given, Mapping):  # a subject may well lack one of a condition's many codes
        absent = [name for name, codes in given.items() if set(codes) <= set(absent)]
    notes = [f"Left out the event {event!r}: there is none{where}." for event in absent]
    if (labels == "").all():
        raise no_such_event(asked, names, where)
    others = [name for name, label in zip(names, labels, strict=True) if not label]
    near = np.any(
        [_is_tagged(e.casefold(), list(map(str.casefold, others))) for e in asked], axis=0
    )
    if near.any():
        notes.append(
            f"Left out the event(s) {_counted(list(compress(others, near)))}, whose names are "
            "only alike. A further --event takes them too."
        )
    return labels, notes


def at_events(
    recording: Recording, event: Asked, names: Sequence[str], where: str = ""
) -> Recording:
    """Keep the trials of these events, as MNE selects epochs."""
    labels, notes = choose_events(event, names, where, with_tags=True)
    if columns := label_columns(event, labels):
        metadata = recording.metadata
        if "event" in metadata and list(map(event_name, metadata["event"])) != list(names):
            metadata = metadata.rename(columns={"event": "metadata_event"})
        recording = replace(recording, metadata=metadata.assign(**columns))
    recording = replace(recording, notes=(*recording.notes, *notes))
    return only_trials(recording, np.flatnonzero(labels != ""))

"""Which events of a continuous recording are time zero, and which of its tables says so."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._util.checks import listing
from .._util.types import Bools
from ._events import (
    BAD,
    BREAK,
    IN_A_PAUSE,
    Asked,
    asked_events,
    choose_events,
    event_name,
    label_columns,
    matches,
    no_such_event,
)
from ._options import InputError

NAMING = ["event", "value", "event_type"]  # BIDS's trial_type has become "event"
TIMES = ["onset_s", "duration", "response_time", IN_A_PAUSE]
Candidate = tuple[pd.DataFrame, list[str]]  # a table of events, and a name for each row


@dataclass(frozen=True)
class Locking:
    events: pd.DataFrame
    chosen: Bools
    notes: list[str]


def _codes(table: pd.DataFrame, column: str) -> list[str]:
    return ["" if pd.isna(value) else event_name(value) for value in table[column]]


def _other_columns(listed: pd.DataFrame, asked: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Yield those that hold an event. A number may be anything, so it needs its column's name."""
    is_named = listed["event"].astype(bool).any()
    for column in listed.columns.drop(TIMES, errors="ignore"):
        codes = _codes(listed, column)
        stated = [f"{column}={code}" for code in codes]
        if any(matches(event, stated).any() for event in asked if "=" in event):
            yield column, stated
        elif any(matches(e, codes).any() and not (is_named and e.isdigit()) for e in asked):
            yield column, codes


def _usual(file_events: pd.DataFrame, listed: pd.DataFrame | None) -> Iterator[Candidate]:
    if listed is not None:
        yield from ((listed, _codes(listed, column)) for column in NAMING if column in listed)
    yield from (
        (file_events.drop(columns="line"), _codes(file_events, column))
        for column in ("event", "line")
    )


def _unusual(listed: pd.DataFrame, asked: list[str]) -> Iterator[Candidate]:
    found = dict(_other_columns(listed, asked))
    rows = {tuple(choose_events(asked, names)[0] != "") for names in found.values()}
    if len(rows) > 1:
        raise InputError(
            f"the columns {listing(found)} of {listed.attrs['name']} all hold {asked[0]!r}. "
            f"Say which counts, as in --event {next(iter(found))}={asked[0]}."
        )
    for column, names in found.items():
        given = listed["event"].where(listed["event"].astype(bool), _codes(listed, column))
        yield listed.assign(event=given), names


def _marks_no_gap(names: pd.Series) -> Bools:
    return np.array([not (BAD.match(name) or BREAK.fullmatch(name)) for name in names], bool)


def locking(
    file_events: pd.DataFrame, listed: pd.DataFrame | None, event: Asked, sfreq: float
) -> Locking:
    file_events = file_events[
        _marks_no_gap(file_events["event"]) & file_events["event"].astype(bool)
    ].drop(columns="duration")
    file_events = file_events.assign(onset_s=np.rint(file_events["onset_s"] * sfreq) / sfreq)
    file_events = file_events.drop_duplicates(["event", "onset_s"])
    listed = None if listed is None else listed[_marks_no_gap(listed["event"])]
    asked = asked_events(event)

    def n_found(candidate: Candidate) -> int:
        return sum(bool(matches(one, candidate[1]).any()) for one in asked)

    best = max(_usual(file_events, listed), key=n_found)
    if not n_found(best) and listed is not None:
        best = next(_unusual(listed, asked), best)
    if n_found(best):
        table, (labels, notes) = best[0], choose_events(event, best[1])
        columns = label_columns(event, labels).items()
        table = table.assign(**{c: np.where(labels != "", v, table["event"]) for c, v in columns})
        return Locking(table, labels != "", notes)
    names = list(file_events["event"])
    if listed is not None:
        names = [*listed["event"], *names]
        if not listed["event"].astype(bool).any():  # it has no trial_type
            columns = listed.columns.drop(TIMES, errors="ignore")
            names += [f"{c}={code}" for c in columns for code in _codes(listed, c) if code]
    raise no_such_event(asked, names)

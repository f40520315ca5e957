"""Events: their names, how --event chooses among them, and how a trigger channel gives them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._util.checks import listing
from .._util.types import Bools, Floats, Ints
from ._options import InputError

# EEGLAB's and ERPLAB's marks of a cut, BrainVision's of a pause or a reset, and MNE's of a join.
BREAK = re.compile(
    r"((bad|edge)[ _])?boundary|-99|edge|(new segment|dc correction)(/.*)?|bad_acq_skip", re.I
)
BAD = re.compile(r"bad|edge", re.I)
ERPLAB_BINS = re.compile(r"B([\d,]+)\((.*)\)")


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


def matches(event: str | None, names: Sequence[str]) -> Bools:
    """Match a whole name, or else a part between slashes, whatever the spacing."""
    wanted = _squeezed(event or "")
    chosen = np.array([_squeezed(name) == wanted for name in names], dtype=bool)
    if not chosen.any():
        chosen = np.array([wanted in _parts(name) for name in names], dtype=bool)
    return chosen & bool(wanted)


def choose_events(event: str | None, names: Sequence[str], where: str = "") -> Bools:
    if (chosen := matches(event, names)).any():
        return chosen
    counts = pd.Series([name for name in names if name], dtype=object).value_counts()
    known = listing((f"{name!r} ({n})" for name, n in counts.items()), 40)
    problem = f"there is no event {event!r}{where}" if event else "this is a continuous recording"
    way_out = f"Choose --event from {known}." if known else "It has no events to cut trials at."
    raise InputError(f"{problem}. {way_out}")


def following(names: Sequence[str], delays: Floats, within: float) -> dict[str, Any]:
    """Return, as NAME_s, the time to the first event of each kind after time zero."""
    later = [i for i in np.argsort(delays, kind="stable") if 0 < delays[i] <= within]
    return {f"{names[i]}_s": delays[i] for i in reversed(later)}


def trigger_events(signal: Floats) -> list[tuple[int, str]]:
    """Return the sample and code of each onset.

    Lines add up: a button that is pressed while a code is held is an event of its own, and its
    release does not bring that code again.
    """
    # Above 16 bits, BioSemi's status channel holds the amplifier's state.
    values: Ints = np.rint(np.nan_to_num(signal)).astype(np.int64) & 0xFFFF
    starts = np.flatnonzero(np.diff(values)) + 1
    idle = int(np.bitwise_and.reduce(values))
    steps = [(int(i), int(values[i - 1]) & ~idle, int(values[i]) & ~idle) for i in starts]
    alone = {new for _, old, new in steps if old == 0}
    pulsed = 5 * sum(new == 0 for *_, new in steps) >= len(steps)

    def overlap(held: int, both: int) -> bool:
        added = both & ~held
        other_byte = (held < 256) != (added < 256) and not (max(held, added) & 255)
        return held > 0 and both & held == held and (other_byte or (pulsed and both not in alone))

    events = []
    for sample, old, new in steps:
        if overlap(old, new):
            added = new & ~old
            events.append((sample, added if added in alone or added > 255 else new))
        elif new and not overlap(new, old):
            events.append((sample, new))
    return [(sample, str(code | idle)) for sample, code in events]

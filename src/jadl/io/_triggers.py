"""The events on trigger channels."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._util.types import Floats, Ints

COMBINED = ("STI 014", "STI101")
LONGEST_TRANSITION = 2  # samples
NO_TRIGGER = -1  # from Brain Products' connectors


def _settled(values: Ints) -> Ints:
    """Give a value that stands only while lines switch, one after another, to the next one."""
    starts = np.r_[0, np.flatnonzero(np.diff(values)) + 1]
    held, lengths = values[starts], np.diff(starts, append=len(values))
    if not held.any():
        return values
    # Both edges of a pulse may be ragged, so only a third of the values need be codes.
    brief = lengths <= min(LONGEST_TRANSITION, np.quantile(lengths[held > 0], 0.75) / 2)
    for i in np.flatnonzero(brief[1:-1])[::-1] + 1:
        before, current, after = held[i - 1 : i + 2]
        if not (current ^ before) & ~(before ^ after) and (current or not (before and after)):
            held[i] = after
    return np.repeat(held, lengths)


def trigger_events(signal: Floats) -> list[tuple[int, str]]:
    """Return the sample and code of each onset.

    Lines add up: a button that is pressed while a code is held is an event of its own, and its
    release does not bring that code again.
    """
    # Above 16 bits, BioSemi's status channel holds the amplifier's state.
    values: Ints = np.rint(np.nan_to_num(signal)).astype(np.int64)
    if 2 * np.sum(values == NO_TRIGGER) > len(values):
        values[values == NO_TRIGGER] = 0
    values &= 0xFFFF
    idle = int(np.bitwise_and.reduce(values))
    values = _settled(values & ~idle)
    steps = [
        (int(i), int(values[i - 1]), int(values[i])) for i in np.flatnonzero(np.diff(values)) + 1
    ]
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


def triggers(raw: Any) -> Iterator[tuple[int, str, str]]:
    """Yield each one's sample, its name, and its channel with its code.

    The name is the code, unless an earlier channel has that code too.
    """
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    # MNE gives each of EGI's codes both annotations and a channel, whose values are arbitrary.
    annotated = set(raw.annotations.description)
    names = [name for name, kind in kinds if kind == "stim" and name not in annotated]
    if combined := [name for name in COMBINED if name in names][:1]:
        names = combined + [name for name in names if not re.fullmatch(r"STI ?\d+", name)]
    channel_of_code: dict[str, str] = {}
    for name, signal in zip(names, raw.get_data(names) if names else (), strict=True):
        # A further channel may be analogue, and its noise would give thousands of events.
        is_digital = name == names[0] or np.allclose(signal, np.rint(signal), atol=0.01)
        for sample, code in trigger_events(signal) if is_digital else ():
            whole = f"{name}/{code}"
            yield sample, code if channel_of_code.setdefault(code, name) == name else whole, whole

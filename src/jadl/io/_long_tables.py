"""Tables with a row for each sample of each trial, as MNE's ``to_data_frame`` writes them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from .._models.recording import Recording
from ._axes import from_array
from ._columns import Columns
from ._events import as_codes, at_events, event_name
from ._options import InputError, Options
from ._time_axis import is_time_name, read_axis

TRIAL = re.compile(r"(epoch|trial)s?[\W_]*(id|no|nr|number|index)?", re.I)
CHANNEL, VALUE = (
    re.compile("channel|ch_name|electrode", re.I),
    re.compile("value|amplitude|voltage", re.I),
)
CONDITION, CHANNEL_TYPE = re.compile("condition|event", re.I), re.compile("ch_type", re.I)
NOT_BRAIN = {"eog", "ecg", "emg", "stim", "misc", "resp", "bio"}


def read_long(table: Columns, options: Options) -> Recording | None:
    """Read either layout, a column or a row for each channel. Return None for another table."""
    trial, time = table.find(TRIAL.fullmatch), table.find(is_time_name)
    if trial is None or time is None:
        return None
    rows, trials = pd.factorize(table.text[:, trial])
    if 3 * len(trials) > len(rows):
        return None
    if np.isnan(stamps := table.samples([time])[:, 0]).any():
        raise InputError(f"row {table.lines[np.isnan(stamps).argmax()]} has no time.")
    times, places = np.unique(stamps, return_inverse=True)
    sfreq, start = read_axis(times, table.titled(time), options)

    firsts = np.unique(rows, return_index=True)[1]
    others = [
        c for c in range(len(table.names)) if c not in (trial, time) and not table.is_index(c)
    ]
    constant = [c for c in others if (table.text[:, c] == table.text[firsts[rows], c]).all()]
    channel, value, notes = table.find(CHANNEL.fullmatch), table.find(VALUE.fullmatch), []
    if channel is not None and value is not None:
        (which, found), values = pd.factorize(table.text[:, channel]), table.samples([value])
        names, which = list(found), which[:, None]
    else:
        signals = [c for c in others if c not in constant and not table.is_text(c)]
        names, values, which = (
            [table.names[c] for c in signals],
            table.samples(signals),
            np.arange(len(signals))[None],
        )
    if (
        not names
        or values.size != len(trials) * len(names) * len(times)
        or pd.Series(((rows[:, None] * len(names) + which) * len(times) + places[:, None]).ravel())
        .duplicated()
        .any()
    ):
        raise InputError(
            f"its rows do not give each of {len(trials)} trials and {len(names)} channel(s) one "
            f"value at each of {len(times)} times. Keep one recording in a file, and fill "
            "gaps with NaN."
        )
    data = np.empty((len(trials), len(names), len(times)))
    data[rows[:, None], which, places[:, None]] = values
    if (
        (kind := table.find(CHANNEL_TYPE.fullmatch)) is not None
        and channel is not None
        and not options.channels
    ):
        unwanted = set(table.text[np.isin(table.text[:, kind], list(NOT_BRAIN)), channel])
        if unwanted and (kept := [c for c, name in enumerate(names) if name not in unwanted]):
            data, names = data[:, kept], [names[c] for c in kept]
            notes.append(f"Left out auxiliary channel(s) {', '.join(sorted(unwanted))}.")

    metadata = table.metadata([c for c in constant if c not in (channel, kind)]).iloc[firsts]
    numbers = table.numbers[firsts, trial]
    whole = np.all(numbers % 1 == 0) and numbers.min() >= 0 and len(set(numbers)) == len(numbers)
    metadata.index = pd.Index(numbers.astype(int) if whole else range(len(trials)))
    if not whole:
        metadata.insert(0, table.names[trial], trials, allow_duplicates=True)
    metadata = as_codes(metadata, filter(CONDITION.fullmatch, metadata))
    recording = from_array(data, options, sfreq, start, metadata, names)
    condition = table.find(CONDITION.fullmatch)
    recording = replace(recording, notes=tuple(notes), has_events=condition is not None)
    if options.event and condition is not None:
        events = list(map(event_name, table.text[firsts, condition]))
        return at_events(recording, options.event, events)
    return recording

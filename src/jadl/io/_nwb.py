"""Neurodata Without Borders: an ElectricalSeries, cut at the rows of its tables of intervals."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.checks import listing
from ._events import asked_events
from ._limits import check_size
from ._options import InputError, Options
from ._pauses import cut_between_pauses
from ._stamps import Stretches, nominal_rate

LABELS = "label", "channel_name", "name"


def _series(content: Any, wanted: str | None) -> Any:
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries

    found = [
        item
        for item in content.objects.values()
        if isinstance(item, ElectricalSeries) and not isinstance(item, SpikeEventSeries)
    ]
    names = [f"{item.parent.name}/{item.name}" for item in found]
    chosen = [s for s, name in zip(found, names, strict=True) if wanted in (None, s.name, name)]
    if len(chosen) != 1:
        raise InputError(
            f"choose a series with --variable: {listing(names)}."
            if found
            else "it has no ElectricalSeries."
        )
    return chosen[0]


def _text(value: Any) -> Any:
    """HDF5 gives ASCII text as bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _names(series: Any) -> list[str]:
    table, rows = series.electrodes.table, series.electrodes.data[:]
    column = next((table[name] for name in LABELS if name in table.colnames), table.id)
    return [str(_text(column.data[row])) for row in rows]


def _plain(table: Any) -> pd.DataFrame:
    """Return the columns that hold one number or text in each row."""
    frame = table.to_dataframe(exclude={"timeseries"}, index=True).reset_index(drop=True)
    frame = frame[[name for name, cells in frame.items() if all(map(np.isscalar, cells))]]
    return frame.map(_text).rename(columns={n: f"metadata_{n}" for n in ("event", "onset_s")})


def _events(content: Any, asked: list[str]) -> Iterator[pd.DataFrame]:
    """A row starts an event of its table's name, and each further time one of its column's."""
    from pynwb.event import EventsTable
    from pynwb.misc import AnnotationSeries

    for name, intervals in content.intervals.items():
        table = _plain(intervals)
        starts, stops = table.pop("start_time"), table.pop("stop_time")
        if name == "invalid_times":
            yield pd.DataFrame(
                {"event": "BAD_invalid", "onset_s": starts, "duration": stops - starts}
            )
            continue
        times = [c for c in table if c.endswith(("_time", "_times")) and table[c].dtype.kind == "f"]
        yield table.assign(event=name, onset_s=starts)
        for column in times:
            rows = table if column in asked else table[[]]
            yield rows.assign(event=column, onset_s=table[column])
    for item in content.objects.values():
        if isinstance(item, EventsTable):
            yield _plain(item).rename(columns={"timestamp": "onset_s"}).assign(event=item.name)
        elif isinstance(item, AnnotationSeries):
            names = list(map(_text, item.data[:]))
            yield pd.DataFrame({"event": names, "onset_s": item.timestamps[:]})


def read_nwb(path: Path, options: Options) -> Recording:
    import mne
    from pynwb import NWBHDF5IO

    with NWBHDF5IO(path, "r") as file:
        series = _series(content := file.read(), options.variable)
        check_size(8 * series.data.size)
        data, names = (
            np.reshape(series.get_data_in_units(), (len(series.data), -1)).T,
            _names(series),
        )
        if series.rate:
            stamps = series.starting_time + np.arange(data.shape[1]) / series.rate
        else:
            stamps = np.asarray(series.timestamps)
        tables = list(_events(content, asked_events(options.event)))
    stretches = Stretches.of(stamps)
    sfreq = series.rate or nominal_rate(1 / stretches.step, options.sfreq)
    raw = mne.io.RawArray(data, mne.create_info(names, float(sfreq), "eeg"))
    events = pd.concat(tables or [pd.DataFrame(columns=["event", "onset_s"])], ignore_index=True)
    recording = cut_between_pauses(raw, options, path, stretches, events, "the file's tables")
    return replace(recording, notes=(f"Read the series {series.name!r}.", *recording.notes))

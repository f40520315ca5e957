"""Finding the trials, the time axis and the labels in a table."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from .._models.recording import Recording, with_note
from .._util.checks import listing
from .._util.types import Floats
from ._axes import from_array
from ._cells import Cells, read_cells, read_text, text_rows
from ._columns import Columns
from ._limits import MAX_TEXT_BYTES, check_size
from ._long_tables import read_long
from ._options import InputError, Options
from ._streams import read_stream
from ._time_axis import is_counter, is_even, is_time_name, read_axis
from ._workbook import workbook_rows

INDEX_NAME = re.compile(
    r"((trial|epoch|row|sample)s?[\W_]*(id|no|nr|number|index)?\.?|index|id|unnamed: 0)", re.I
)
SUMMARY = re.compile(
    r"(grand[\W_]*)?(totals?|sum|mean|average|avg|median|sd|std|stdev|sem|gesamt|summe|mittelwert)\W*",
    re.I,
)


def read_table(path: Path, options: Options) -> Recording:
    check_size(path.stat().st_size, MAX_TEXT_BYTES)
    if path.suffix.lower() == ".xlsx":
        rows = workbook_rows(path, options.variable)
    else:
        rows = text_rows(read_text(path))
    cells = read_cells(rows, options.decimal)
    summaries = _summary_rows(cells)
    notes = [
        f"Left out row(s) {listing(cells.lines[i] for i in summaries)}: they sum up the others."
    ]
    cells = cells.without_rows(summaries)
    n_headers = _count_headers(cells)
    table = Columns.below(cells, n_headers)
    recording = (
        read_long(table, options)
        or read_stream(table, options)
        or _read_wide(cells, table, options)
    )
    return with_note(recording, notes[0]) if summaries else recording


def _summary_rows(cells: Cells) -> list[int]:
    """Return the last rows, if they are called a total or the like, or are one."""
    found: list[int] = []
    for i in range(len(cells.lines) - 1, 2, -1):
        labels = [
            c for c in np.flatnonzero(cells.is_word[i]) if SUMMARY.fullmatch(cells.text[i, c])
        ]
        # A condition may be called "mean" too, but is then so in other rows.
        if not any(np.sum(cells.text[:, c] == cells.text[i, c]) == 1 for c in labels):
            break
        found.insert(0, i)
    if (
        not found
        and len(cells.lines) > 5
        and any(_sums_up(cells.numbers[top:]) for top in range(3))
    ):
        return [len(cells.lines) - 1]
    return found


def _sums_up(rows: Floats) -> bool:
    """Tell whether the last row is the sum or the mean of the others."""
    others, last = np.nan_to_num(rows[:-1]), rows[-1]
    slack = 1e-3 * others.std(axis=0)
    return any(
        np.mean(np.abs(last - s) < slack) > 0.7 for s in (others.sum(axis=0), others.mean(axis=0))
    )


def _read_wide(cells: Cells, table: Columns, options: Options) -> Recording:
    """Read one channel, with a row or a column for each trial."""
    names, body, n_headers = table.names, table.numbers, len(cells.lines) - len(table.lines)
    trials_in = options.trials_in
    if options.axes:
        if "channels" in options.axes:
            raise InputError(
                "this table has two axes: use --axes trials,samples or samples,trials."
            )
        trials_in = "rows" if options.axes[0] == "trials" else "columns"

    # Columns that hold no samples: text, an index, a time axis, a total.
    labels = {c for c, name in enumerate(names) if table.is_text(c) or SUMMARY.fullmatch(name)}
    time_column = None
    for c, name in enumerate(names):
        leading = labels >= set(range(c)) and c < 2
        if c in labels:
            continue
        if time_column is None and is_time_name(name) and trials_in != "rows":
            time_column = c
        elif INDEX_NAME.fullmatch(name) or (leading and _counts_rows(body[:, c], name)):
            labels.add(c)
        elif time_column is None and leading and is_even(body[:, c]):
            time_column = c
    samples = [c for c in range(len(names)) if c not in labels and c != time_column]
    by_sample = any(names[c].lower().startswith("sample") for c in labels)

    if (trials_in or ("columns" if time_column is not None or by_sample else "rows")) == "rows":
        return _trials_in_rows(cells, table, _like_the_rest(samples, names), options)
    sfreq, start = np.nan, 0.0
    if time_column is not None:
        if (
            not trials_in
            and not is_time_name(names[time_column])
            and _header_axis(cells, n_headers, samples)
        ):
            raise InputError(
                "both the first row and the first column could be the time axis. "
                "Say where the trials are with --trials-in rows or --trials-in columns."
            )
        sfreq, start = read_axis(body[:, time_column], table.titled(time_column), options)
    if not samples:
        raise InputError("no column holds samples.")
    named = n_headers and cells.is_word[n_headers - 1, samples].any()
    metadata = pd.DataFrame({"label": [names[c] for c in samples]}) if named else None
    recording = from_array(table.samples(samples).T, options, sfreq, start, metadata)
    unused = [names[c] for c in sorted(labels) if SUMMARY.fullmatch(names[c]) or table.is_text(c)]
    return with_note(
        recording,
        "Trials are in columns." + f" Left out the column(s) {listing(unused)}." * bool(unused),
    )


def _trials_in_rows(
    cells: Cells, table: Columns, samples: list[int], options: Options
) -> Recording:
    if not samples:
        raise InputError("no column holds samples.")
    if len(between := sorted(set(range(samples[0], samples[-1])) - set(samples))):
        table.samples(between)
        raise InputError(
            f"column {between[0] + 1}, {table.names[between[0]]!r}, lies among the samples "
            "but is not named like them."
        )
    axis = _header_axis(cells, len(cells.lines) - len(table.lines), samples)
    sfreq, start = read_axis(*axis, options) if axis else (np.nan, 0.0)
    metadata = table.metadata(sorted(set(range(len(table.names))) - set(samples)))
    recording = from_array(table.samples(samples), options, sfreq, start, metadata)
    if len(metadata.columns):
        recording = with_note(
            recording, f"Took the column(s) {listing(metadata.columns)} as metadata."
        )
    return recording if axis else with_note(recording, "Trials are in rows (see --trials-in).")


def _count_headers(cells: Cells) -> int:
    """A header row holds words, or numbers that rise evenly, above columns of numbers."""
    numeric = cells.is_word[len(cells.lines) // 2 :].mean(axis=0) <= 0.5
    for count, (numbers, words) in enumerate(zip(cells.numbers, cells.is_word, strict=True)):
        values = numbers[numeric & ~np.isnan(numbers)]
        axis = 2 * len(values) >= numeric.sum() and (is_even(values) or is_even(values[1:]))
        # Trial numbers above a time column may have gaps.
        corner = count == 0 and is_time_name(cells.text[0, 0]) and numeric[0]
        if not (words[numeric].mean() > 0.5 or axis or corner):
            return count
    return len(cells.lines)


def _counts_rows(values: Floats, name: str) -> bool:
    """An index counts the rows, with gaps if some were left out, under an empty title."""
    whole = len(values) > 7 and np.all(values == np.round(values)) and values[0] >= 0
    gaps = whole and not name and np.all(np.diff(values) > 0) and np.median(np.diff(values)) == 1
    return is_counter(values) or bool(gaps)


def _like_the_rest(columns: list[int], names: list[str]) -> list[int]:
    """Leave out a column such as "rt" among "t0, t1, ..." or among times."""
    stems = [re.sub(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?", "0", names[c]) for c in columns]
    common, count = Counter(stems).most_common(1)[0] if stems else ("", 0)
    if "0" not in common or count <= len(columns) / 2:
        return columns
    return [c for c, stem in zip(columns, stems, strict=True) if stem == common]


def _header_axis(cells: Cells, n_headers: int, columns: list[int]) -> tuple[Floats, str] | None:
    for text, numbers in zip(cells.text[:n_headers], cells.numbers, strict=False):
        values, name = numbers[columns], text[0] if is_time_name(text[0]) else ""
        if (units := {cells.units[c] for c in columns}) in ({"s"}, {"ms"}):
            name = units.pop()
        with_unit = [
            re.fullmatch(r"(-?[\d.]*\d(?:[eE][-+]?\d+)?) ?(m?s)", cell) for cell in text[columns]
        ]
        if with_unit and all(with_unit):
            values = np.array([float(match[1]) for match in with_unit if match])
            name = next(match[2] for match in with_unit if match)
        if is_even(values) and (name or not is_counter(values)):
            return values, name
    return None

"""Finding the trials, the time axis and the labels in a table."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from .._models.recording import Recording, with_note
from .._util.types import Floats
from ._cells import Cells, read_cells
from ._options import InputError, Options, check_size, from_array
from ._time_axis import is_counter, is_even, is_time_name, read_axis

MAX_TEXT_BYTES = 10**8
INDEX_NAME = re.compile(
    r"((trial|epoch|row|sample)s?[\W_]*(id|no|nr|number|index)?\.?|index|id|unnamed: 0)", re.I
)


def read_table(path: Path, options: Options) -> Recording:
    check_size(path.stat().st_size, MAX_TEXT_BYTES)
    cells = read_cells(path.read_bytes(), options.decimal)
    n_headers = _count_headers(cells)
    body, words = cells.numbers[n_headers:], cells.is_word[n_headers:]
    if len(body) == 0:
        raise InputError("the table has a header but no data.")
    names = list(cells.text[n_headers - 1]) if n_headers else [""] * body.shape[1]

    # Columns that hold no samples: text, an index, a time axis.
    labels = set(np.flatnonzero(words.mean(axis=0) > 0.5).tolist())
    time_column = None
    for c, name in enumerate(names):
        leading = labels >= set(range(c)) and c < 2
        if c in labels:
            continue
        if time_column is None and is_time_name(name) and options.trials_in != "rows":
            time_column = c
        elif INDEX_NAME.fullmatch(name) or (leading and _counts_rows(body[:, c], name)):
            labels.add(c)
        elif time_column is None and leading and is_even(body[:, c]):
            time_column = c
    samples = [c for c in range(len(names)) if c not in labels and c != time_column]
    by_sample = any(names[c].lower().startswith("sample") for c in labels)
    trials_in = options.trials_in or ("columns" if time_column is not None or by_sample else "rows")

    axis = None
    if trials_in == "rows":
        samples = _like_the_rest(samples, names)
        axis = _header_axis(cells, n_headers, samples)
    elif time_column is not None:
        axis = body[:, time_column], names[time_column]
        header = _header_axis(cells, n_headers, samples)
        if header and not options.trials_in and not is_time_name(names[time_column]):
            raise InputError(
                "both the first row and the first column could be the time axis. "
                "Say where the trials are with --trials-in rows or --trials-in columns."
            )
    if not samples:
        raise InputError("no column holds samples.")
    if words[:, samples].any():
        row, column = np.argwhere(words[:, samples])[0]
        raise InputError(
            f"row {cells.lines[n_headers + row]} holds "
            f"{cells.text[n_headers + row, samples[column]][:40]!r} where a number should be."
        )

    sfreq, start = read_axis(*axis, options) if axis else (np.nan, 0.0)
    if trials_in == "columns":
        named = n_headers and cells.is_word[n_headers - 1, samples].any()
        metadata = pd.DataFrame({"label": [names[c] for c in samples]}) if named else None
        return with_note(
            from_array(body[:, samples].T, sfreq, start, metadata), "Trials are in columns."
        )
    metadata = pd.DataFrame(index=range(len(body)))
    for c in sorted(set(range(len(names))) - set(samples)):
        name = names[c] or "label"
        if names[c] or not is_counter(body[:, c]):
            values = cells.text[n_headers:, c] if words[:, c].any() else body[:, c]
            metadata[f"{name}_{c}" if name in metadata else name] = values
    recording = from_array(body[:, samples], sfreq, start, metadata.convert_dtypes())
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
    stems = [re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "0", names[c]) for c in columns]
    common, count = Counter(stems).most_common(1)[0] if stems else ("", 0)
    if "0" not in common or count <= len(columns) / 2:
        return columns
    return [c for c, stem in zip(columns, stems, strict=True) if stem == common]


def _header_axis(cells: Cells, n_headers: int, columns: list[int]) -> tuple[Floats, str] | None:
    for text, numbers in zip(cells.text[:n_headers], cells.numbers, strict=False):
        values, name = numbers[columns], text[0] if is_time_name(text[0]) else ""
        with_unit = [re.fullmatch(r"(-?[\d.]*\d) ?(m?s)", cell) for cell in text[columns]]
        if with_unit and all(with_unit):
            values = np.array([float(match[1]) for match in with_unit if match])
            name = next(match[2] for match in with_unit if match)
        if is_even(values) and (name or not is_counter(values)):
            return values, name
    return None

"""Which trials are kept: by their metadata, and by their amplitude."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._models.recording import Recording, without_trials
from .._util.checks import listing
from .._util.types import Bools, Floats
from ._events import event_name
from ._options import InputError, NoTrialsError, Options

NUMBER = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)?\s*"
RANGE = re.compile(rf"{NUMBER}\.\.{NUMBER}")
REJECTED = "rejected by amplitude"
NEARLY_ALL = 0.9  # of the trials
OTHER_UNIT = 1e-3  # of the threshold, which no trial reaches


def _in_range(cells: pd.Series, low: str | None, high: str | None) -> Bools:
    numbers = pd.to_numeric(cells.astype(object), errors="coerce").astype(float)
    if numbers.isna().all():
        raise InputError(f"--where gives a range, but the column {cells.name!r} holds no numbers.")
    return numbers.between(float(low or "-inf"), float(high or "inf")).to_numpy()


def _among(cells: pd.Series, wanted: str | Sequence[str]) -> tuple[Bools, list[str]]:
    """Also return a message for each wanted value that no trial has."""
    names = cells.astype(object).map(event_name, na_action="ignore")
    known = list(dict.fromkeys(names.dropna()))
    if isinstance(wanted, str) and wanted not in known and (ends := RANGE.fullmatch(wanted)):
        return _in_range(cells, *ends.groups()), []
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in known else wanted.split(",")
    values = list(map(event_name, wanted))
    unknown = [f"no trial has {v!r} in the column {cells.name!r}" for v in values if v not in known]
    return names.isin(values).to_numpy(), unknown


def selected(recording: Recording, options: Options) -> Recording:
    """Keep the trials that meet every condition of ``where``."""
    for column, wanted in (options.where or {}).items():
        if column not in (metadata := recording.metadata):
            way_out = f"Choose from {listing(metadata, 60)}." if metadata.size else "It has none."
            raise InputError(f"there is no column {column!r} for --where. {way_out}")
        every = pd.concat([metadata, *(step.metadata for step in recording.left_out)])[column]
        kept, unknown = _among(every, wanted)
        if not (kept := kept[: len(metadata)]).any():
            held = listing(dict.fromkeys(map(event_name, metadata[column].dropna())))
            raise NoTrialsError(f"--where {column} leaves no trial. The column holds {held}.")
        recording = replace(recording, unmatched=(*recording.unmatched, *unknown))
        recording = without_trials(recording, ~kept, f"not selected by {column}")
    return recording


def over_threshold(recording: Recording, data: Floats, microvolts: float) -> tuple[Bools, str]:
    """Mark the trials as MNE's ``reject`` does. Also return the threshold with its unit."""
    rows, threshold, unit = np.ones(data.shape[1], bool), microvolts, "in the data's unit"
    if recording.epochs is not None and recording.calibrated:
        rows = np.isin(recording.epochs.get_channel_types(), ["eeg", "seeg", "ecog", "dbs"])
        threshold, unit = 1e-6 * microvolts, "µV"
    if not rows.any():
        raise InputError("--reject is for EEG channels, and there are none.")
    ranges = np.ma.masked_invalid(data[:, rows]).ptp(axis=2).max(axis=1).filled(0.0)
    if unit != "µV" and ranges.max() < OTHER_UNIT * threshold:
        raise InputError(
            f"the data state no unit, and span only {ranges.max():.2g}, so they are not in µV. "
            "Give --reject in their own unit."
        )
    if (ranges > threshold).all():
        raise NoTrialsError(
            f"--reject {microvolts:g} rejects every trial: their median range is "
            f"{np.median(ranges) * microvolts / threshold:.3g} {unit}."
        )
    return ranges > threshold, f"{microvolts:g} {unit}"


def check_rejection(n_rejected: int, n_kept: int, microvolts: float | None) -> None:
    if n_rejected >= NEARLY_ALL * (n_rejected + n_kept) > 0:
        raise InputError(
            f"--reject {microvolts:g} rejects nearly all trials: {n_rejected} of "
            f"{n_rejected + n_kept}. Raise it, filter with --band, or leave a noisy channel out."
        )

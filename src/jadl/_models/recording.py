"""Trials with all that is known about them."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._util.checks import is_epochs
from .._util.gaps import average_of
from .._util.types import Bools, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


class Reference(NamedTuple):
    """What is known of an EEG recording's."""

    name: str  # empty unless the data show it
    channels: tuple[str, ...]  # all of EEG that the source has
    is_changed: bool  # since the recording
    sites: tuple[str, ...] = ()  # the channels whose mean it is
    has_a_mean: bool = False  # over the channels, so it is not their average
    stated: str = ""  # by a side file


class LeftOut(NamedTuple):
    """The trials that one step has left out."""

    reason: str
    metadata: "pd.DataFrame"
    is_described: bool = True  # the source still has their metadata


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Prepared trials, as `jadl.io.read` and `jadl.io.prepare` return them.

    The estimators take a recording wherever they take ``X``. Fitting one stores its
    preparation in the model, so that other trials can be prepared alike.

    Attributes
    ----------
    data : ndarray of shape (n_trials, n_channels, n_times)
        In the units of the source: volts and teslas for MNE's formats.
    sfreq : float
        The sampling rate in Hz.
    start : float
        The time of the first sample, in seconds.
    times : ndarray of shape (n_times,)
        In seconds.
    channels : list of str
        Their numbers, where the source has no names.
    metadata : pandas.DataFrame
        A row for each trial, indexed by its number in the source.
    notes : tuple of str
        What was left out, changed or assumed.

    Examples
    --------
    >>> jadl.io.prepare(np.ones((40, 3, 50)), sfreq=100, start=-0.1)
    <Recording: 40 trials × 3 channels × 50 samples at 100 Hz, -0.1 to 0.39 s>
    """

    data: Floats
    sfreq: float  # NaN until it is known
    start: float
    channels: list[str]
    metadata: "pd.DataFrame"
    name: str = "Trials"
    flat: bool = False  # the source has no channel axis
    epochs: Any = None  # the mne.Epochs behind EEG input
    is_cut: bool = False  # from a continuous recording, which was filtered before
    calibrated: bool = True  # the epochs are in the units that MNE takes them for
    has_events: bool = False  # the reader has seen to the option `event`
    notes: tuple[str, ...] = ()
    preparation: dict[str, Any] = field(default_factory=dict)  # options that would repeat it
    # (n_trials, n_channels, 2): the offset and the slope per sample that `plain_trials` adds
    trends: Floats | None = None
    steps: tuple[str, ...] = ()  # of the preparation, as sentences for a methods section
    left_out: tuple[LeftOut, ...] = ()
    reference: Reference | None = None
    unmatched: tuple[str, ...] = ()  # says of each code or value that was asked for in vain

    def __repr__(self) -> str:
        return f"<Recording: {self.summary}>"

    @property
    def times(self) -> Floats:
        return self.start + np.arange(self.data.shape[-1]) / self.sfreq

    @property
    def trials(self) -> Floats:
        return self.data[:, 0] if self.flat else self.data

    @property
    def names(self) -> list[str] | None:
        """The channels, unless they are only numbered."""
        return None if all(channel.isdigit() for channel in self.channels) else self.channels

    @property
    def summary(self) -> str:
        counts = zip(self.data.shape, ("trial", "channel", "sample"), strict=True)
        shape = " × ".join(f"{n} {word}{'s' * (n != 1)}" for n, word in counts)
        return f"{shape} at {self.sfreq:g} Hz, {self.times[0]:.4g} to {self.times[-1]:.4g} s"


def plain_trials(recording: Recording, channels: slice = slice(None)) -> Floats:
    """Return the trials with their baseline as the user has it, and not detrended."""
    data = recording.data[:, channels]
    if recording.trends is None:
        return data
    return data + recording.trends[:, channels] @ np.vander(np.arange(data.shape[-1]), 2, True).T


def plain_channel(recording: Recording, channel: int) -> Floats:
    return plain_trials(recording, slice(channel, channel + 1))[:, 0]


def plain_average(recording: Recording) -> Floats:
    """Return ``(n_channels, n_times)``. Missing samples are left out."""
    return np.array(
        [average_of(plain_channel(recording, c)) for c in range(recording.data.shape[1])]
    )


def positions_of_channels(epochs: Any, channels: list[str]) -> Floats:
    """Return ``(n_channels, 3)``, with NaN where a position is unknown."""
    if not is_epochs(epochs):
        return np.full((len(channels), 3), np.nan)
    known = {channel["ch_name"]: channel["loc"][:3] for channel in epochs.info["chs"]}
    positions = np.array([known.get(name, np.zeros(3)) for name in channels])
    return np.where(positions.any(axis=1, keepdims=True), positions, np.nan)


def positions_of(recording: Recording) -> Floats:
    return positions_of_channels(recording.epochs, recording.channels)


def with_note(recording: Recording, note: str) -> Recording:
    return replace(recording, notes=(*recording.notes, note))


def with_step(recording: Recording, sentence: str) -> Recording:
    return replace(recording, steps=(*recording.steps, sentence))


def only_trials(recording: Recording, rows: Ints) -> Recording:
    epochs = None if recording.epochs is None else recording.epochs[rows]
    data, metadata = recording.data[rows], recording.metadata.iloc[rows]
    trends = None if recording.trends is None else recording.trends[rows]
    return replace(recording, data=data, metadata=metadata, epochs=epochs, trends=trends)


def _in_ranges(numbers: list[int]) -> str:
    """Name every one, as in "3, 7 to 12"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ", ".join(f"{r[0]} to {r[-1]}" if len(r) > 3 else ", ".join(map(str, r)) for r in runs)


def noting(recording: Recording, step: LeftOut) -> Recording:
    """Keep account of trials that the recording no longer has."""
    note = f"Left out trial(s) {_in_ranges(list(step.metadata.index))}: {step.reason}."
    return replace(with_note(recording, note), left_out=(*recording.left_out, step))


def without_trials(recording: Recording, unwanted: Bools, reason: str) -> Recording:
    """Leave trials out, and say so. The others keep their numbers."""
    if not unwanted.any():
        return recording
    kept = only_trials(recording, np.flatnonzero(~unwanted))
    return noting(kept, LeftOut(reason, recording.metadata[unwanted]))


def n_left_out(recording: Recording) -> dict[str, int]:
    """Count the trials by the reason, in the order of the steps."""
    return {step.reason: len(step.metadata) for step in recording.left_out}

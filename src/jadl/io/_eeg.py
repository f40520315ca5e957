"""Files of EEG and MEG, through MNE's readers."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._models.recording import Recording, only_trials, with_note
from .._util.checks import data_channels, is_epochs, listing
from ._options import InputError, Options, check_size
from ._prepare import bandpass, choose
from ._time_axis import read_axis

# Most formats store no channel types, and MNE then takes every channel for EEG.
AUXILIARY = re.compile(r"[HV]?EOG|E[CKM]G", re.IGNORECASE)


def read_fif(path: Path, options: Options) -> Recording:
    import mne

    if mne.what(path) != "epochs":
        return read_continuous(path, options)
    epochs = mne.read_epochs(path, preload=False)
    check_size(8 * len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
    return from_mne(epochs, options)


def from_mne(signals: Any, options: Options) -> Recording:
    """Take over ``mne.Epochs``, or cut ``mne.io.Raw``. Either is changed in place."""
    if not is_epochs(signals):
        return _cut(signals, options)
    signals.load_data()
    given = signals.metadata
    metadata = pd.DataFrame(index=range(len(signals))) if given is None else given
    return _from_epochs(signals, metadata.reset_index(drop=True), options)


def read_eeglab(path: Path, options: Options) -> Recording:
    import mne
    import pymatreader

    header = pymatreader.read_mat(path, ["EEG", "trials", "nbchan", "pnts", "epoch"])
    header = header.get("EEG", header)
    check_size(8 * int(header["trials"]) * int(header["nbchan"]) * int(header["pnts"]))
    if header["trials"] == 1:
        return _cut(mne.io.read_raw_eeglab(path), options)
    epochs = mne.read_epochs_eeglab(path)
    fields = header.get("epoch")
    rows: list[dict[str, Any]] = [{} for _ in epochs.events]
    if isinstance(fields, dict) and {"eventtype", "eventlatency"} <= fields.keys():
        rows = [_eeglab_events({k: v[j] for k, v in fields.items()}) for j in range(len(epochs))]
    return _from_epochs(epochs, pd.DataFrame(rows, range(len(rows))), options)


def _eeglab_events(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of the event at time zero, and when each kind of event next occurs."""
    columns = {
        name.removeprefix("event"): list(value) if isinstance(value, list | np.ndarray) else [value]
        for name, value in fields.items()
        if name.startswith("event") and name != "event"
    }
    kinds, times = columns.pop("type"), np.array(columns.pop("latency"), dtype=float) / 1000
    if not kinds:
        return {}
    locking = int(np.abs(times).argmin())
    row = {"event": str(kinds[locking])}
    row |= {k: v[locking] for k, v in columns.items() if v and np.isscalar(v[locking])}
    return row | _following(kinds, times - times[locking], np.inf)


def _following(kinds: Any, delays: np.ndarray, within: float) -> dict[str, Any]:
    later = [i for i in np.argsort(delays) if 0 < delays[i] <= within]
    return {f"{kinds[i]}_s": delays[i] for i in reversed(later)}


def read_fieldtrip(struct: dict[str, Any], options: Options) -> Recording:
    """Wrap pymatreader's result. MNE's own reader fails on one channel or without ``fsample``."""
    import mne

    names = [str(name) for name in np.atleast_1d(struct["label"])]
    if len({np.shape(trial) for trial in struct["trial"]}) > 1:
        raise InputError("the FieldTrip trials differ in length. Cut them with ft_redefinetrial.")
    times = np.atleast_2d(np.array(struct["time"], dtype=float))
    sfreq, start = read_axis(times[0], "time", replace(options, time_unit="s"))
    if np.ptp(times, axis=0).max() > 0.5 / sfreq:
        raise InputError("the FieldTrip trials differ in their time axes.")
    data = np.array(struct["trial"], dtype=float).reshape(-1, len(names), times.shape[1])

    sensors = {
        str(label): (kind, position)
        for kind in ("elec", "grad")
        if isinstance(struct.get(kind), dict) and "chanpos" in struct[kind]
        for label, position in zip(
            np.atleast_1d(struct[kind]["label"]),
            np.atleast_2d(struct[kind]["chanpos"]),
            strict=True,
        )
    }
    prefixes = {"EOG": "eog", "ECG": "ecg", "EMG": "emg", "STI": "stim", "MEG": "mag"}
    kinds = [
        "mag" if sensors.get(name, [""])[0] == "grad" else prefixes.get(name[:3].upper(), "eeg")
        for name in names
    ]
    epochs = mne.EpochsArray(data, mne.create_info(names, sfreq, kinds), tmin=start)
    electrodes = {
        n: p for n, (kind, p) in sensors.items() if kind == "elec" and np.isfinite(p).all()
    }
    if electrodes:
        # FieldTrip's heads point along x, in any unit; MNE's point along y, in metres.
        scale = 0.095 / np.median([np.linalg.norm(p) for p in electrodes.values()])
        positions = {name: scale * np.array([-y, x, z]) for name, (x, y, z) in electrodes.items()}
        epochs.set_montage(
            mne.channels.make_dig_montage(positions, coord_frame="head"), on_missing="ignore"
        )
    info = np.reshape(struct.get("trialinfo", []), (len(data), -1))
    return _from_epochs(epochs, pd.DataFrame(info).add_prefix("trialinfo_"), options)


def read_continuous(path: Path, options: Options) -> Recording:
    import mne

    return _cut(mne.io.read_raw(path), options)


def _matching(event: str | None, names: list[str]) -> np.ndarray:
    """Match a whole name, or else a part between slashes, whatever the spacing."""

    def squeezed(name: str) -> str:
        return "".join(name.split())

    wanted = squeezed(event or "")
    chosen = np.array([squeezed(name) == wanted for name in names], dtype=bool)
    if not chosen.any():
        chosen = np.array([wanted in squeezed(name).split("/") for name in names], dtype=bool)
    if not (event and chosen.any()):
        counts = pd.Series(names, dtype=object).value_counts()
        known = listing((f"{name!r} ({n})" for name, n in counts.items()), 40)
        problem = f"there is no event {event!r}" if event else "this is a continuous recording"
        way_out = f"Choose --event from {known}." if names else "It has no events to cut trials at."
        raise InputError(f"{problem}. {way_out}")
    return chosen


def _cut(raw: Any, options: Options) -> Recording:
    import mne

    check_size(8 * len(raw.ch_names) * int(raw.n_times))
    sfreq = raw.info["sfreq"]
    events, codes = mne.events_from_annotations(
        raw, event_id=None if not raw.annotations else _codes(raw)
    )
    names = {code: str(name) for name, code in codes.items()}
    marks = [(sample, names[code]) for sample, _, code in events]
    if "stim" in raw.get_channel_types():
        # Above 16 bits, BioSemi's status channel holds the amplifier's state.
        found = mne.find_events(
            raw, shortest_event=1, consecutive=True, mask=2**16 - 1, mask_type="and"
        )
        marks += [(sample, str(code)) for sample, _, code in found]
    marks = sorted(set(marks))
    samples, kinds = np.array([sample for sample, _ in marks]), [kind for _, kind in marks]
    chosen = np.flatnonzero(_matching(options.event, kinds))
    if options.tmin is None or options.tmax is None:
        raise InputError("give the window around the event with --tmin and --tmax, in seconds.")

    notes = _pick(raw, options)
    raw.load_data()
    if band := options.band:
        raw.apply_function(lambda x: bandpass(x, sfreq, band), picks="all", channel_wise=False)
    first, last = (
        min([options.tmin, *(options.baseline or ())]),
        max([options.tmax, *(options.baseline or ())]),
    )
    check_size(8 * len(chosen) * len(raw.ch_names) * (last - first) * sfreq)
    cuts = np.c_[samples[chosen], np.zeros_like(chosen), np.ones_like(chosen)]
    epochs = mne.Epochs(
        raw, cuts, None, first, last, baseline=None, preload=True, event_repeated="drop"
    )
    if len(epochs) == 0:
        raise InputError("every trial reaches beyond the recording or into a span marked as bad.")
    rows = [
        {"event": kinds[i], "onset_s": (samples[i] - raw.first_samp) / sfreq}
        | _following(kinds, (samples - samples[i]) / sfreq, options.tmax)
        for i in chosen[epochs.selection]
    ]
    recording = _from_epochs(
        epochs, pd.DataFrame(rows, epochs.selection), replace(options, event=None)
    )
    if lost := sorted(set(range(len(chosen))) - set(epochs.selection)):
        note = (
            f"Left out trial(s) {listing(lost)}: beyond the recording, repeated, or marked as bad."
        )
        recording = with_note(recording, note)
    return replace(recording, filtered=True, notes=(*notes, *recording.notes))


def _codes(raw: Any) -> dict[str, int]:
    return {name: i + 1 for i, name in enumerate(sorted(set(raw.annotations.description)))}


def _pick(signals: Any, options: Options) -> tuple[str, ...]:
    """Keep the chosen channels, or else those of the brain, with a note on the others."""
    everything, usable = list(signals.ch_names), data_channels(signals)
    brain = [name for name in usable if not AUXILIARY.match(name)] or usable
    signals.pick(choose(options.channels, everything) or brain)
    if options.channels or len(brain) == len(everything):
        return ()
    unused = listing(name for name in everything if name not in brain)
    return (f"Left out bad or auxiliary channel(s) {unused}.",)


def _from_epochs(epochs: Any, metadata: pd.DataFrame, options: Options) -> Recording:
    notes = _pick(epochs, options)
    names = {code: name for name, code in epochs.event_id.items()}
    events = [str(names.get(code, code)) for code in epochs.events[:, 2]]
    if "event" not in metadata and len(set(events)) > 1:
        metadata = metadata.assign(event=events)
    data = epochs.get_data(picks=np.arange(len(epochs.ch_names)))
    recording = Recording(
        data,
        float(epochs.info["sfreq"]),
        float(epochs.tmin),
        list(epochs.ch_names),
        metadata,
        epochs=epochs,
        notes=notes,
    )
    if options.event:
        recording = only_trials(recording, np.flatnonzero(_matching(options.event, events)))
    return recording

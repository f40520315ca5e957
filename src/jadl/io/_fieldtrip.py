"""FieldTrip's structures. MNE's own reader fails on one channel or without ``fsample``."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._effects.design.coding import MAX_LEVELS
from .._models.recording import Recording, with_note
from .._util.types import Floats
from ._events import Asked, as_codes, asked_events, at_events, event_name, matches
from ._limits import check_size
from ._mne import from_epochs
from ._options import InputError, Options
from ._time_axis import read_axis

TYPES = {
    "eeg": "eeg",
    "ecog": "ecog",
    "seeg": "seeg",
    "lfp": "seeg",
    "ieeg": "seeg",
    "dbs": "dbs",
    "megplanar": "grad",
}
TYPES |= {"megmag": "mag", "meggrad": "mag", "meg": "mag", "megaxial": "mag", "trigger": "stim"}
BY_PREFIX = {"EOG": "eog", "ECG": "ecg", "EMG": "emg", "STI": "stim", "MEG": "mag"}
UNITS = {"v": 1, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "microvolt": 1e-6, "nv": 1e-9}
UNITS |= {"t": 1, "pt": 1e-12, "ft": 1e-15, "t/m": 1, "t/cm": 1e2, "t/mm": 1e3, "ft/cm": 1e-13}
# Where x, y and z point: right or left, anterior or posterior, superior or inferior.
SYSTEMS = dict.fromkeys(["ctf", "4d", "bti", "eeglab", "yokogawa"], "als")
SYSTEMS |= dict.fromkeys(
    ["neuromag", "itab", "mni", "acpc", "spm", "tal", "captrak", "fsaverage"], "ras"
)
SYSTEMS |= {"dicom": "lps"}
DIRECTIONS = dict(
    zip("rlapsi", np.repeat(np.eye(3), 2, axis=0) * np.tile([1, -1], 3)[:, None], strict=True)
)
HEAD_RADIUS_M = 0.095
LARGEST_VOLTS = 0.01  # what a brain's signal can plausibly be


def _texts(value: Any) -> list[str]:
    return [str(item).strip() for item in np.atleast_1d(np.array(value, dtype=object)).ravel()]


def _by_label(struct: dict[str, Any], field: str) -> dict[str, str]:
    """Collect a field of the channels; the data's own overrides the sensors' and header's."""
    found: dict[str, str] = {}
    for part in struct.get("hdr"), struct.get("grad"), struct.get("elec"), struct:
        if isinstance(part, dict) and field in part and "label" in part:
            pairs = zip(_texts(part["label"]), _texts(part[field]), strict=False)
            found |= {
                name: value.lower()
                for name, value in pairs
                if value.lower() not in ("unknown", "[]", "")
            }
    return found


def _aligned(
    struct: dict[str, Any], n_channels: int, options: Options
) -> tuple[Floats, float, float]:
    """Put the trials on one time axis: all of it with NaN around them, or what they share."""
    trials, times = struct["trial"], struct["time"]
    if np.ndim(times[0]) == 0:
        if np.size(trials) == n_channels * len(times):
            raise InputError(
                "the FieldTrip data are one continuous trial. Cut them with ft_redefinetrial."
            )
        times = [times] * len(trials)
    axes = [
        read_axis(np.array(t, dtype=float), "time", replace(options, time_unit="s")) for t in times
    ]
    (rates, starts), lengths = np.array(axes).T, np.array([len(t) for t in times])
    if not np.allclose(rates, sfreq := float(np.median(rates)), rtol=1e-3):
        raise InputError("the FieldTrip trials differ in their sampling rates.")
    firsts = np.rint((starts - starts[0]) * sfreq).astype(int)
    begin, end = firsts.max(), (firsts + lengths).min()
    if options.keep_nan or options.drop_nan:
        begin, end = firsts.min(), (firsts + lengths).max()
    elif np.ptp(firsts) or np.ptp(lengths):
        early, late = starts[0] + np.array([begin, end - 1]) / sfreq
        too_early = np.ptp(firsts) if options.tmin is None else options.tmin < early - 0.5 / sfreq
        too_late = (
            np.ptp(firsts + lengths) if options.tmax is None else options.tmax > late + 0.5 / sfreq
        )
        if too_early or too_late or end <= begin:
            shared = f"only {early:.4g} to {late:.4g} s" if end > begin else "no time"
            raise InputError(
                f"the FieldTrip trials differ in their time axes, and share {shared}. Stay within "
                "that with --tmin and --tmax, or take the rest as missing with --keep-nan."
            )
    check_size(8 * len(times) * n_channels * int(end - begin))
    data = np.full((len(times), n_channels, end - begin), np.nan)
    for out, trial, first, length in zip(data, trials, firsts, lengths, strict=True):
        a, b = max(first, begin), min(first + length, end)
        out[:, a - begin : b - begin] = np.reshape(trial, (n_channels, length))[
            :, a - first : b - first
        ]
    return data, sfreq, float(starts[0] + begin / sfreq)


def _montage(elec: Any) -> tuple[Any, list[str]]:
    """Return the electrodes on MNE's axes, in metres. Without ``coordsys``, their names decide."""
    import mne

    if not isinstance(elec, dict) or "label" not in elec:
        return None, []
    listed = zip(
        _texts(elec["label"]),
        np.atleast_2d(elec["chanpos"] if "chanpos" in elec else elec.get("elecpos", [])),
        strict=False,
    )
    places = {
        name: place
        for name, place in listed
        if place.size == 3 and np.isfinite(place).all() and place.any()
    }
    if not places:
        return None, []

    def turned(system: str) -> dict[str, Floats]:
        axes = np.array([DIRECTIONS[letter] for letter in system])
        scale = HEAD_RADIUS_M / np.median([np.linalg.norm(p) for p in places.values()])
        return {name: scale * place @ axes for name, place in places.items()}

    stated, notes = str(elec.get("coordsys", "")).lower(), []
    system = SYSTEMS.get(stated, stated)
    if len(system) != 3 or not set(system) <= set(DIRECTIONS):
        # The same positions, under the name that this version of MNE knows.
        montage = min({"colin27_1005", "standard_1005"} & set(mne.channels.get_builtin_montages()))
        usual = mne.channels.make_standard_montage(montage).get_positions()["ch_pos"]
        usual = {name.lower(): place for name, place in usual.items()}
        system = max(
            ("als", "ras"),
            key=lambda s: sum(p @ usual.get(n.lower(), 0 * p) for n, p in turned(s).items()),
        )
        notes = [f"The electrodes have no known coordsys; assumed {system.upper()}."]
    return mne.channels.make_dig_montage(turned(system), coord_frame="head"), notes


def _select(recording: Recording, event: Asked) -> Recording:
    """Choose by the first column of trialinfo, or by another as in trialinfo_1=2."""
    columns, _, values = zip(*(one.rpartition("=") for one in asked_events(event)), strict=True)
    column, *others = {name or "trialinfo_0" for name in columns}
    if others:
        raise InputError("every --event must name the same column of trialinfo.")
    if column not in recording.metadata:
        raise InputError(f"--event selects by {column}, which these FieldTrip data lack.")
    codes = {name: list(map(event_name, cells)) for name, cells in recording.metadata.items()}
    elsewhere = [name for name in codes if any(matches(v, codes[name]).any() for v in values)]
    if column not in elsewhere and elsewhere:
        raise InputError(
            f"{column} has no {values[0]}. For another column, use "
            f"--event {elsewhere[0]}={values[0]}."
        )
    bare: Asked = values
    if isinstance(event, dict):
        bare = {name: [one.rpartition("=")[2] for one in given] for name, given in event.items()}
    chosen = at_events(recording, bare, codes[column], f" in {column}")
    return with_note(chosen, f"Kept the trials whose {column} is {' or '.join(values)}.")


def read_fieldtrip(struct: dict[str, Any], options: Options) -> Recording:
    """Wrap pymatreader's result."""
    import mne

    names, stated, units = (
        _texts(struct["label"]),
        _by_label(struct, "chantype"),
        _by_label(struct, "chanunit"),
    )
    data, sfreq, start = _aligned(struct, len(names), options)
    meg = _texts(struct["grad"].get("label", [])) if isinstance(struct.get("grad"), dict) else []
    kinds = [
        TYPES.get(stated[name], "misc")
        if name in stated
        else "mag"
        if name in meg
        else BY_PREFIX.get(name[:3].upper(), "eeg")
        for name in names
    ]
    for c, name in enumerate(names):
        # The header and the sensors keep their unit when the data are rescaled, and often say V.
        if units.get(name) == "v" and np.nanstd(data[:, c]) > LARGEST_VOLTS:
            del units[name]
        data[:, c] *= UNITS.get(units.get(name, ""), 1.0)
    epochs = mne.EpochsArray(data, mne.create_info(names, sfreq, kinds), tmin=start)
    montage, notes = _montage(struct.get("elec"))
    epochs.set_montage(montage, on_missing="ignore")

    info = np.asarray(struct.get("trialinfo", []))
    info = info.reshape(len(data), -1) if info.dtype.kind in "fiuUb" else np.empty((len(data), 0))
    # FieldTrip's own trial functions put the trigger's code first.
    metadata = pd.DataFrame(info).add_prefix("trialinfo_")
    if metadata.size and metadata["trialinfo_0"].nunique() <= MAX_LEVELS:
        metadata = as_codes(metadata, ["trialinfo_0"])
    recording = from_epochs(epochs, replace(options, event=None), metadata)
    if not (calibrated := all(units.get(name) in UNITS for name in recording.channels)):
        notes.append(
            "The file gives no plausible unit for some channels, so those keep their numbers."
        )
    recording = replace(recording, calibrated=calibrated, notes=(*recording.notes, *notes))
    return _select(recording, options.event) if options.event else recording

"""Channels, missing values, band, trend, baseline and window, in that order."""

from dataclasses import replace

import numpy as np

from .._models.recording import Recording, with_note, without_trials
from .._util.checks import are_counts, listing
from .._util.gaps import interpolate_gaps
from .._util.types import Floats
from ._channels import choose
from ._options import InputError, Options

# Arrays lose their trends by default only if straight lines hold this share of their power.
DRIFT_SHARE = 0.5
MIN_SAMPLES = 4


def bandpass(data: Floats, sfreq: float, band: tuple[float, float]) -> Floats:
    """Filter forwards and backwards, which moves no latency. An edge of 0 is open."""
    from scipy import signal

    low, high = band
    if not (0 <= low < (high or sfreq / 2) and high < sfreq / 2):
        raise InputError(f"--band needs 0 ≤ LOW < HIGH < {sfreq / 2:g} Hz; 0 leaves an edge open.")
    filtered = interpolate_gaps(data)
    for edge, kind, order in (low, "highpass", 2), (high, "lowpass", 4):
        if edge and data.shape[-1] > 1:
            sos = signal.butter(order, edge, kind, fs=sfreq, output="sos")
            padding = min(data.shape[-1] - 1, round(3 * sfreq / edge))
            filtered = signal.sosfiltfilt(sos, filtered, padtype="even", padlen=padding)
    return np.where(np.isnan(data), np.nan, filtered)


def _trends(data: Floats) -> Floats:
    lines = np.linalg.qr(np.vander(np.linspace(-1, 1, data.shape[-1]), 2))[0]
    return interpolate_gaps(data) @ lines @ lines.T


def _span(recording: Recording, first: float | None, last: float | None, flag: str) -> slice:
    times = recording.times
    start = 0 if first is None else round((first - times[0]) * recording.sfreq)
    stop = len(times) if last is None else round((last - times[0]) * recording.sfreq) + 1
    if start < -1 or stop > len(times) + 1 or max(start, 0) >= min(stop, len(times)):
        raise InputError(
            f"{flag} must give a span within the trials, {times[0]:.4g} to {times[-1]:.4g} s. "
            "If the file has no time axis, --start sets the time of its first sample."
        )
    return slice(max(start, 0), stop)


def _without_gaps(recording: Recording, used: Floats, options: Options) -> Recording:
    wrong = np.isinf(used) if options.keep_nan else ~np.isfinite(used)
    bad = np.asarray(wrong.any(axis=(1, 2)))
    if not bad.any():
        return recording
    numbers = listing(recording.metadata.index[bad])
    if bad.all():
        raise InputError("every trial holds NaN or inf. For NaN, see --keep-nan.")
    if not options.drop_nan:
        raise InputError(
            f"NaN or inf in trial(s) {numbers}, counted from 0. "
            "Drop them with --drop-nan, or fit around NaN with --keep-nan."
        )
    return without_trials(recording, bad, "NaN or inf")


def apply_options(recording: Recording, options: Options) -> Recording:
    if recording.epochs is None:
        names, notes = choose(options.channels, recording.channels, recording.channels)
        recording = replace(recording, notes=(*recording.notes, *notes))
        picks = [recording.channels.index(name) for name in names]
        recording = replace(recording, data=recording.data[:, picks], channels=names)
    window = _span(recording, options.tmin, options.tmax, "--tmin and --tmax")
    if (n_samples := len(recording.times[window])) < MIN_SAMPLES:
        raise InputError(
            f"the trials have only {n_samples} sample(s). See --axes, --tmin and --tmax."
        )
    recording = _without_gaps(recording, recording.data[..., window], options)

    data = np.where(np.isinf(recording.data), np.nan, recording.data)
    if options.band:
        data = data if recording.filtered else bandpass(data, recording.sfreq, options.band)
        recording = with_note(
            recording,
            f"Filtered to {options.band[0]:g} to {options.band[1] or recording.sfreq / 2:g} Hz.",
        )
    detrended = False
    removed: Floats = np.zeros((*data.shape[:2], 1))
    if options.detrend is not False:
        trends = _trends(data)
        drifts = np.sum(trends**2) > DRIFT_SHARE * np.nansum(data**2)
        if options.detrend or ((recording.epochs is not None or drifts) and not are_counts(data)):
            data, removed = data - trends, trends
            note = "Removed each trial's offset and linear trend (see --no-detrend)."
            recording, detrended = with_note(recording, note), True
    removed = np.broadcast_to(removed, data.shape)
    before_zero = recording.times <= 0
    if recording.filtered and not options.baseline and before_zero.any():
        # Trials cut from a continuous recording have no baseline yet. This is MNE's default.
        plain = interpolate_gaps(data)[..., before_zero] + removed[..., before_zero]
        removed = removed - plain.mean(axis=-1, keepdims=True)
    if options.baseline:
        span = _span(recording, *options.baseline, "--baseline")
        data = data - interpolate_gaps(data)[..., span].mean(axis=-1, keepdims=True)
        removed = removed - removed[..., span].mean(axis=-1, keepdims=True)
        recording = with_note(
            recording, "Subtracted the mean of {:g} to {:g} s.".format(*options.baseline)
        )
    start, end = map(float, recording.times[window][[0, -1]])
    steps = {"channels": recording.channels, "tmin": start, "tmax": end, "detrend": detrended}
    steps |= {"band": options.band, "baseline": options.baseline, "event": options.event}
    data = np.ascontiguousarray(data[..., window])
    first, second = removed[..., window.start], removed[..., window.start + 1]
    lines = np.stack([first, second - first], axis=-1) if first.any() else None
    return replace(recording, data=data, start=start, preparation=steps, trends=lines)

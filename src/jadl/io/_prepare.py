"""Channels, reference, selection, band, rejection, trend, baseline and window, in that order."""

from dataclasses import replace

import numpy as np

from .._models.recording import Recording, with_note, with_step, without_trials
from .._util.checks import are_counts, listing
from .._util.gaps import interpolate_gaps
from .._util.types import Floats
from ._baselines import FEWEST_SAMPLES, span_in_words
from ._channels import AUXILIARY, choose
from ._options import InputError, Options
from ._reference import changed_to, find_reference, is_asked, reference_channels
from ._selection import REJECTED, over_threshold, selected

# Arrays lose their trends by default only if straight lines hold this share of their power.
DRIFT_SHARE = 0.5
MIN_SAMPLES = 4
HIGH_PASS_ORDER, LOW_PASS_ORDER = 2, 4  # each way
FEWEST_CYCLES = 0.5  # of a high-pass's edge in an epoch; a slower one cannot judge the epoch's mean
DETRENDED = "For the single-trial model alone, each trial's offset and linear trend were removed."
# The options that a model stores only if they were given.
FURTHER_STEPS = "event_delay", "reference", "baseline_event", "where", "reject", "min_trials"


def _high_passed(data: Floats, sfreq: float, edge: float) -> Floats:
    """Apply a Butterworth filter's squared gain to the data, mirrored without end at both sides.

    An epoch is often shorter than the filter's memory, and padding it once would leave a transient.
    """
    from scipy import fft, signal

    sos = signal.butter(HIGH_PASS_ORDER, edge, "highpass", fs=sfreq, output="sos")
    gains = np.abs(signal.sosfreqz(sos, np.linspace(0, np.pi, data.shape[-1]))[1]) ** 2
    return fft.idct(gains * fft.dct(data, 1), 1)


def bandpass(data: Floats, sfreq: float, band: tuple[float, float]) -> Floats:
    """Filter forwards and backwards, which moves no latency. An edge of 0 is open."""
    from scipy import signal

    low, high = band
    if not (0 <= low < (high or sfreq / 2) and high < sfreq / 2):
        raise InputError(f"--band needs 0 ≤ LOW < HIGH < {sfreq / 2:g} Hz; 0 leaves an edge open.")
    filtered = interpolate_gaps(data)
    if low and data.shape[-1] > 1:
        filtered = _high_passed(filtered, sfreq, low)
    if high and data.shape[-1] > 1:
        sos = signal.butter(LOW_PASS_ORDER, high, fs=sfreq, output="sos")
        padding = min(data.shape[-1] - 1, round(3 * sfreq / high))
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
    return without_trials(recording, bad, "with NaN or inf")


def _with_channels(recording: Recording, options: Options) -> Recording:
    """Do for an array what `pick` does for MNE's objects."""
    every, data = recording.channels, recording.data
    names, notes = choose(options.channels, every, every)
    if not recording.is_cut:
        scalp = [name for name in every if not AUXILIARY.search(name)] or every
        if options.reference and is_asked(options.reference, every):
            channels = reference_channels(options.reference, every, scalp)
            data = data - data[:, np.isin(every, channels)].mean(axis=1, keepdims=True)
            recording = replace(recording, reference=changed_to(channels, scalp))
        elif recording.names:
            recording = replace(recording, reference=find_reference(data, every, scalp))
    picks = [every.index(name) for name in names]
    return replace(recording, data=data[:, picks], channels=names, notes=(*recording.notes, *notes))


def _about_the_reference(recording: Recording, options: Options) -> Recording:
    reference = recording.reference
    if reference and is_asked(options.reference, reference.channels):
        recording = with_note(recording, f"Re-referenced to {reference.name}.")
        return with_step(recording, f"The EEG was re-referenced to {reference.name}.")
    if reference and (name := reference.name or reference.stated):
        return with_step(recording, f"The EEG kept its reference, {name}.")
    return with_step(recording, "The data kept their reference, which the source does not state.")


def _own_baseline(recording: Recording, delay: float) -> tuple[float, float] | None:
    """Return the span with which MNE has corrected the epochs, if it says so."""
    stated = getattr(recording.epochs, "baseline", None)
    return None if stated is None else (stated[0] - delay, stated[1] - delay)


def _mean_in(data: Floats, span: slice) -> Floats:
    return interpolate_gaps(data)[..., span].mean(axis=-1, keepdims=True)


def _filtered(recording: Recording, band: tuple[float, float] | None) -> Recording:
    if not band:
        info = getattr(recording.epochs, "info", {})
        low, high = info.get("highpass", 0), info.get("lowpass", np.inf)
        stated = f", beyond the file's own of {low:.3g} to {high:.3g} Hz"
        stated *= bool(low or high < recording.sfreq / 2)
        return with_step(recording, f"No filter was applied{stated}.")
    text = f"{band[0]:g} to {band[1] or recording.sfreq / 2:g} Hz"
    what = "continuous recording was" if recording.is_cut else "epochs were"
    orders = [f"high-pass of order {HIGH_PASS_ORDER}", f"low-pass of order {LOW_PASS_ORDER}"]
    kinds = " and ".join(kind for kind, edge in zip(orders, band, strict=True) if edge)
    sentence = f"The {what} filtered to {text}, forwards and backwards (Butterworth {kinds})."
    if not recording.is_cut:
        recording = replace(recording, data=bandpass(recording.data, recording.sfreq, band))
    return with_step(with_note(recording, f"Filtered to {text}."), sentence)


def _with_own_baseline(recording: Recording, unfiltered: Floats, options: Options) -> Recording:
    """A high-pass takes the baseline from epochs, so they get it again."""
    span, times = _own_baseline(recording, options.event_delay or 0.0), recording.times
    known = f", the mean from {1000 * span[0]:.4g} to {1000 * span[1]:.4g} ms" if span else ""
    as_before = with_step(recording, f"The trials kept the baseline that they came with{known}.")
    if not (options.band and options.band[0]):
        return as_before
    if span is None and np.sum(times <= 0) >= FEWEST_SAMPLES:
        span = times[0], min(times[-1], 0.0)
    if span and times[0] - 1 / recording.sfreq <= span[0] <= span[1] <= times[-1] + 1e-9:
        data = recording.data - _mean_in(recording.data, _span(recording, *span, "The baseline"))
        note = f"Subtracted the mean of {span[0]:.4g} to {span[1]:.4g} s after the high-pass."
        recording = with_note(replace(recording, data=data), note)
        return with_step(recording, f"{span_in_words(*span)} was then subtracted as the baseline.")
    if options.band[0] * np.ptp(times) > FEWEST_CYCLES:
        return with_step(recording, "The trials have no baseline: the high-pass took their means.")
    return replace(
        as_before, data=recording.data + _mean_in(unfiltered - recording.data, slice(None))
    )


def _rejected(recording: Recording, window: slice, microvolts: float) -> Recording:
    over, threshold = over_threshold(recording, recording.data[..., window], microvolts)
    sentence = f"Trials whose range on any channel exceeded {threshold} were rejected."
    return without_trials(with_step(recording, sentence), over, REJECTED)


def _before_detrending(recording: Recording, options: Options, window: slice) -> Recording:
    """Take the steps that the averages keep, and put their sentences in that order."""
    of_baseline, recording = recording.steps, replace(recording, steps=())
    if delay := options.event_delay:
        recording = with_step(
            recording, f"Time zero was set {1000 * delay:g} ms after the trigger."
        )
    recording = _about_the_reference(selected(recording, options), options)
    recording = _without_gaps(recording, recording.data[..., window], options)
    if (infinite := np.isinf(recording.data)).any():
        recording = replace(recording, data=np.where(infinite, np.nan, recording.data))
    unfiltered, recording = recording.data, _filtered(recording, options.band)
    if options.baseline and not options.baseline_event:
        of_baseline = (f"{span_in_words(*options.baseline)} was subtracted as the baseline.",)
    elif not recording.is_cut:
        recording = _with_own_baseline(recording, unfiltered, options)
    recording = replace(recording, steps=(*recording.steps, *of_baseline))
    return _rejected(recording, window, options.reject) if options.reject else recording


def apply_options(recording: Recording, options: Options) -> Recording:
    if recording.epochs is None:
        recording = _with_channels(recording, options)
    if options.baseline_event and not recording.is_cut:
        raise InputError("--baseline-event needs a continuous recording, and these are epochs.")
    if options.event_delay and not recording.is_cut:
        recording = replace(recording, start=recording.start - options.event_delay)
    window = _span(recording, options.tmin, options.tmax, "--tmin and --tmax")
    if (n_samples := len(recording.times[window])) < MIN_SAMPLES:
        raise InputError(
            f"the trials have only {n_samples} sample(s). See --axes, --tmin and --tmax."
        )
    recording = _before_detrending(recording, options, window)

    data, detrended = recording.data, False
    removed = (
        np.zeros((*data.shape[:2], 1)) if recording.trends is None else recording.trends[..., :1]
    )
    if options.detrend is not False:
        trends = _trends(data)
        drifts = recording.epochs is not None or (
            np.vdot(trends, trends) > DRIFT_SHARE * np.nansum(data**2)
        )
        if options.detrend or (drifts and not are_counts(data)):
            data, removed = data - trends, np.add(trends, removed, out=trends)
            note = "Removed each trial's offset and linear trend (see --no-detrend)."
            recording, detrended = with_step(with_note(recording, note), DETRENDED), True
    removed = np.broadcast_to(removed, data.shape)
    if options.baseline and not options.baseline_event:
        span = _span(recording, *options.baseline, "--baseline")
        data, removed = data - _mean_in(data, span), removed - _mean_in(removed, span)
        recording = with_note(
            recording, "Subtracted the mean of {:g} to {:g} s.".format(*options.baseline)
        )
    start, end = map(float, recording.times[window][[0, -1]])
    steps = {"channels": recording.channels, "tmin": start, "tmax": end, "detrend": detrended}
    steps |= {"band": options.band, "baseline": options.baseline, "event": options.event}
    steps |= {name: value for name in FURTHER_STEPS if (value := getattr(options, name))}
    data = np.ascontiguousarray(data[..., window])
    first, second = removed[..., window.start], removed[..., window.start + 1]
    lines = np.stack([first, second - first], axis=-1) if first.any() else None
    return replace(recording, data=data, start=start, preparation=steps, trends=lines)

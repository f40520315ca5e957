"""Writers of small files in the laboratories' formats. Signals are in µV, at 100 Hz."""

import mne
import numpy as np
from scipy.io import savemat

SFREQ, NAMES = 100, ["Fz", "Cz", "Pz"]
TIMES = np.arange(-10, 54) / SFREQ
WINDOW = {"tmin": -0.1, "tmax": 0.53, "detrend": False}


def bumps(n_trials=12, seed=0):
    """Return trials of one bump each, and the times of its peaks."""
    rng = np.random.default_rng(seed)
    peaks = rng.integers(18, 27, n_trials) / SFREQ
    waves = np.exp(-0.5 * ((TIMES - peaks[:, None, None]) / 0.02) ** 2) * [[4], [8], [12]]
    return np.round(waves + rng.normal(0, 0.3, waves.shape), 2), peaks


def laid_out(trials):
    """Return a continuous signal with a trial at every whole second from 1, and those samples."""
    signal = np.zeros((trials.shape[1], SFREQ * (len(trials) + 2)))
    zeros = SFREQ * np.arange(1, len(trials) + 1)
    for trial, zero in zip(trials, zeros, strict=True):
        signal[:, zero - 10 : zero + 54] = trial
    return signal, zeros


def raw(signal, marks=(), names=NAMES, trigger=None):
    """``marks`` are pairs of a sample and a name, optionally with a duration in seconds."""
    info = mne.create_info(
        [*names, *["STI 014"] * (trigger is not None)],
        SFREQ,
        ["eeg"] * len(names) + ["stim"] * (trigger is not None),
    )
    data = 1e-6 * signal if trigger is None else np.vstack([1e-6 * signal, trigger])
    made = mne.io.RawArray(data, info, first_samp=37, verbose="error")
    columns = [m[0] / SFREQ for m in marks], [sum(m[2:]) for m in marks], [m[1] for m in marks]
    return made.set_annotations(mne.Annotations(*columns))


def cell(items):
    array = np.empty(len(items), object)
    for i, item in enumerate(items):
        array[i] = item
    return array


def structs(rows):
    array = np.empty(len(rows), [(name, object) for name in rows[0]])
    for i, row in enumerate(rows):
        array[i] = tuple(row.values())
    return array


def eeglab(path, data, marks, names=NAMES, fdt=False, **fields):
    """Continuous: ``marks`` of (sample, type). Epochs: a list of (seconds, type) for each."""
    epoched = data.ndim == 3
    values = data.transpose(1, 2, 0) if epoched else data
    header = {
        "nbchan": len(names),
        "pnts": data.shape[-1],
        "trials": len(data) if epoched else 1,
        "srate": float(SFREQ),
        "data": values.astype(np.float32),
    }
    header |= {
        "xmin": TIMES[0] * epoched,
        "xmax": TIMES[0] * epoched + (data.shape[-1] - 1) / SFREQ,
        "chanlocs": structs([{"labels": name} for name in names]),
    }
    if epoched:
        header["epoch"] = structs(
            [
                {
                    "eventtype": cell([m[1] for m in ms]),
                    "eventlatency": cell([1000.0 * m[0] for m in ms]),
                }
                for ms in marks
            ]
        )
        marks = [(64 * j + 10 + SFREQ * at, kind) for j, ms in enumerate(marks) for at, kind in ms]
    header["event"] = structs(
        [{"type": kind, "latency": at + 1.0} for at, kind in sorted(marks, key=lambda m: m[0])]
    )
    if fdt:
        header["data"].ravel("F").tofile(path.with_suffix(".fdt"))
        header["data"] = path.with_suffix(".fdt").name
    savemat(path, {"EEG": {k: v for k, v in (header | fields).items() if v is not None}})
    return path


def fieldtrip(path, trials, times=None, names=NAMES, **fields):
    times = [TIMES] * len(trials) if times is None else times
    savemat(
        path, {"data": {"trial": cell(trials), "time": cell(times), "label": cell(names)} | fields}
    )
    return path


def brainvision(path, signal, marks, names=NAMES):
    """``marks`` are pairs of a sample and "Type,Description"."""
    signal.T.astype("<f4").tofile(path.with_suffix(".eeg"))
    common = f"[Common Infos]\nDataFile={path.stem}.eeg\n"
    channels = "".join(f"Ch{c + 1}={name},,1\n" for c, name in enumerate(names))
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={path.stem}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(names)}\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}"
    )
    marks = [(0, "New Segment,"), *sorted(marks)]
    listed = "".join(f"Mk{i + 1}={name},{at + 1},1,0\n" for i, (at, name) in enumerate(marks))
    title = "Brain Vision Data Exchange Marker File, Version 1.0"
    path.with_suffix(".vmrk").write_text(f"{title}\n{common}[Marker Infos]\n{listed}")
    return path


def bdf(path, signal, trigger, names=NAMES, n_records=None):
    digital = np.vstack([np.rint(100 * signal), trigger]).astype("<i4")
    n, count = len(digital), digital.shape[1] // SFREQ
    fields = [(16, [*names, "Status"]), (80, [""] * n), (8, ["uV"] * (n - 1) + [""])]
    fields += [(8, [sign * 80000] * (n - 1) + [sign * 8000000]) for sign in (-1, 1)]
    fields += [(8, [sign * 8000000] * n) for sign in (-1, 1)]
    fields += [(80, [""] * n), (8, [SFREQ] * n), (32, [""] * n)]
    header = f"BIOSEMI{'':160}01.01.2000.00.00{256 * (n + 1):<8}{'24BIT':44}"
    header += f"{n_records or count:<8}{1:<8}{n:<4}"
    header += "".join(f"{value:<{width}}" for width, values in fields for value in values)
    records = np.ascontiguousarray(digital.reshape(n, count, SFREQ).swapaxes(0, 1))
    path.write_bytes(
        b"\xff" + header.encode() + records.reshape(-1, 1).view(np.uint8)[:, :3].tobytes()
    )
    return path


def pulses(length, zeros, code, width=5):
    trigger = np.zeros(length)
    for zero in zeros:
        trigger[zero : zero + width] = code
    return trigger

"""The same trials give the same latencies however they are saved, and damage is never silent."""

import os
import tempfile
from itertools import permutations
from pathlib import Path

import formats
import mne
import numpy as np
import pandas as pd
import pytest
from formats import NAMES, TIMES, WINDOW, cell
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import jadl
from jadl.io import InputError, read

AXES = ("trials", "channels", "samples")


def peak_times(recording):
    model = jadl.JADL(1, max_shift=0.08, n_init=1, init="pca", positive=True).fit(recording)
    return jadl.io.trials_table(model, recording)["peak_time_s"].to_numpy()


def as_epochs(trials):
    return mne.EpochsArray(
        1e-6 * trials, mne.create_info(NAMES, 100, "eeg"), tmin=-0.1, verbose="error"
    )


def wide(trials):
    table = pd.DataFrame(trials[:, 2], columns=TIMES)
    table.insert(0, "rt", np.linspace(0.3, 0.9, len(trials)) ** 2)
    table.insert(0, "condition", np.resize(["easy", "hard"], len(trials)))
    return table


def stream(trials):
    signal, zeros = formats.laid_out(trials)
    table = pd.DataFrame(signal.T, columns=NAMES)
    arrivals = (
        1.5e9
        + np.arange(len(table)) / 100.02
        + np.random.default_rng(0).uniform(0, 0.03, len(table))
    )
    return table.assign(timestamps=arrivals.round(3), Marker0=formats.pulses(len(table), zeros, 2))


def write(kind, folder, trials, order, spelling):
    """Return the path, and the options that it needs."""
    array, (signal, zeros) = trials.transpose(order), formats.laid_out(trials)
    tables = {
        "wide": lambda: wide(trials),
        "columns": lambda: pd.DataFrame(trials[:, 2].T).add_prefix("trial ").assign(time=TIMES),
        "frame": lambda: as_epochs(trials).to_data_frame(),
        "long": lambda: as_epochs(trials).to_data_frame(long_format=True),
        "stream": lambda: stream(trials),
    }
    if kind in tables and spelling is None:
        tables[kind]().to_excel(path := folder / "a.xlsx", index=False)
    elif kind in tables:
        tables[kind]().to_csv(path := folder / "a.csv", index=False, **spelling)
    elif kind == "npy":
        np.save(folder / "a.npy", array)
        return folder / "a.npy", {"sfreq": 100, "start": -0.1, "axes": [AXES[i] for i in order]}
    elif kind == "npz":
        np.savez(path := folder / "a.npz", X=array, t=TIMES, rt=np.ones(len(trials)))
    elif kind == "mat":
        savemat(path := folder / "a.mat", {"X": array, "times": TIMES, "labels": cell(NAMES)})
    elif kind == "fif":
        as_epochs(trials).save(path := folder / "a-epo.fif")
    else:
        path = {
            "fieldtrip": lambda: formats.fieldtrip(folder / "a.mat", trials),
            "set": lambda: formats.eeglab(folder / "a.set", trials, [[(0, 2.0)]] * len(trials)),
            "vhdr": lambda: formats.brainvision(
                folder / "a.vhdr", signal, [(z, "Stimulus,2") for z in zeros]
            ),
            "bdf": lambda: formats.bdf(
                folder / "a.bdf", signal, formats.pulses(signal.shape[1], zeros, 2)
            ),
        }[kind]()
    return path, {"event": "2", **WINDOW} if kind in ("stream", "vhdr", "bdf") else {}


SPELLINGS = [
    {},
    {"sep": ";", "decimal": ","},
    {"sep": "\t", "encoding": "utf-16", "lineterminator": "\r\n"},
    {"quoting": 1, "encoding": "utf-8-sig"},
    None,
]
KINDS = [
    "wide",
    "columns",
    "frame",
    "long",
    "stream",
    "npy",
    "npz",
    "mat",
    "fif",
    "fieldtrip",
    "set",
    "vhdr",
    "bdf",
]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(
    seed=st.integers(0, 999), order=st.permutations(range(3)), spelling=st.sampled_from(SPELLINGS)
)
def test_every_format_gives_the_planted_times(kind, seed, order, spelling):
    trials, peaks = formats.bumps(seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        path, options = write(kind, Path(folder), trials, order, spelling)
        np.testing.assert_allclose(peak_times(read(path, **options)), peaks, atol=0.0101)


TRIALS, PEAKS = formats.bumps()


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_where_nothing_settles_the_axes_a_doubtful_order_is_refused(tmp_path, order):
    np.save(path := tmp_path / "a.npy", TRIALS.transpose(order))
    if order[-1] == 2:
        np.testing.assert_array_equal(
            read(path, sfreq=100, detrend=False).data, TRIALS.transpose(order)
        )
    else:
        with pytest.raises(InputError, match="--axes"):
            read(path, sfreq=100)


def test_many_channels_are_no_reason_for_doubt(tmp_path):
    probe = formats.bumps(20)[0][:, :1] * np.hanning(384)[:, None]
    np.save(
        path := tmp_path / "a.npy", probe + np.random.default_rng(0).normal(0, 0.3, probe.shape)
    )
    assert read(path, sfreq=100).data.shape == (20, 384, 64)


def test_axes_that_contradict_the_file_are_refused(tmp_path):
    np.savez(path := tmp_path / "a.npz", X=TRIALS, t=TIMES, ch_names=NAMES)
    with pytest.raises(InputError, match="64 samples and 3 channels"):
        read(path, axes="channels,trials,samples")


JUNK = [
    "",
    "x",
    "#",
    "#REF!",
    '"',
    ",",
    ";",
    "\t",
    "\r",
    "\n",
    "\0",
    "1,2",
    "1.2.3",
    "NaN",
    "inf",
    "=1",
    "Total",
    "\ufeff",
    " ",
]
DAMAGE = st.tuples(
    st.sampled_from(["cell", "insert", "drop cell", "cut", "blank", "line"]),
    st.integers(0, 10**6),
    st.integers(0, 10**6),
    st.sampled_from(JUNK),
)


def damaged(text, how, row, column, junk):
    lines = [line.split(",") for line in text.splitlines()]
    cells = lines[row % len(lines)]
    column %= len(cells)
    if how == "cell":
        cells[column] = junk
    elif how == "insert":
        cells[column] += junk if not junk[:1].isdigit() else "x"
    elif how == "drop cell":
        del cells[column]
    elif how == "cut":  # within a line; whole lines that are lost cannot be missed
        lines = [*lines[: row % len(lines)], cells[: min(max(column, 1), len(cells) - 1)]]
    else:
        lines.insert(row % len(lines), [junk] if how == "line" else [""] * len(cells))
    return "".join(",".join(line) + "\n" for line in lines)


@pytest.mark.parametrize("kind", ["wide", "columns", "frame"])
@settings(max_examples=int(os.environ.get("JADL_FUZZ", 150)))
@given(damage=DAMAGE)
@example(damage=("cell", 0, 0, "Total"))
@example(damage=("cell", 1, -1, '"'))
def test_a_damaged_table_gives_the_same_times_or_one_line(kind, damage):
    with tempfile.TemporaryDirectory() as folder:
        path, _ = write(kind, Path(folder), TRIALS, (0, 1, 2), {})
        path.write_text(damaged(path.read_text(), *damage), newline="")
        try:
            recording = read(path)
        except InputError as error:
            assert "\n" not in str(error) and "cannot be read as" not in str(error)
            return
    # A row or column that is called a total is rightly left out, provided that a note says so.
    if any("sum up" in note or "column(s) Total" in note for note in recording.notes):
        assert damage[-1] == "Total" and len(recording.data) >= len(TRIALS) - 1
        return
    found = recording.times[recording.data[:, -1].argmax(axis=1)]
    np.testing.assert_allclose(found, PEAKS, atol=0.0101)

"""Whole and broken files, and those that are too large."""

import io
import resource
import subprocess
import sys
import zipfile

import formats
import h5py
import numpy as np
import pytest
from click.testing import CliRunner
from formats import WINDOW

from jadl._cli import main
from jadl.io import InputError, read

TRIALS, _ = formats.bumps()
SIGNAL, ZEROS = formats.laid_out(TRIALS)
TRIGGER = formats.pulses(SIGNAL.shape[1], ZEROS, 7)


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 24 * 12])


def test_a_bdf_with_an_open_count_is_whole_and_a_short_one_is_not(tmp_path):
    assert (
        len(
            read(
                formats.bdf(tmp_path / "a.bdf", SIGNAL, TRIGGER, n_records=-1), event=7, **WINDOW
            ).data
        )
        == 12
    )
    halve(formats.bdf(tmp_path / "a.bdf", SIGNAL, TRIGGER))
    with pytest.raises(InputError, match="truncated"):
        read(tmp_path / "a.bdf", event=7, **WINDOW)


@pytest.mark.parametrize("suffix", [".eeg", ".fdt"])
def test_a_data_file_is_named_as_short_or_as_missing(tmp_path, suffix):
    path = formats.eeglab(tmp_path / "a.set", SIGNAL, [(z, "go") for z in ZEROS], fdt=True)
    if suffix == ".eeg":
        path = formats.brainvision(tmp_path / "a.vhdr", SIGNAL, [(z, "Stimulus,go") for z in ZEROS])
    assert len(read(path, event="go", **WINDOW).data) == 12
    halve(path.with_suffix(suffix))
    with pytest.raises(InputError, match=rf"a\{suffix} has .* truncated"):
        read(path, event="go", **WINDOW)
    path.with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=rf"a\{suffix} is missing"):
        read(path, event="go", **WINDOW)


@pytest.mark.parametrize("suffix", ["mat", "set", "edf", "vhdr", "npy", "npz", "xlsx"])
def test_a_foreign_file_is_not_called_truncated(tmp_path, suffix):
    (path := tmp_path / f"a.{suffix}").write_bytes(b"foreign" * 99)
    with pytest.raises(InputError) as refusal:
        read(path)
    assert "truncated" not in str(refusal.value).removeprefix(str(path))


def false_header(folder):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
    )
    with zipfile.ZipFile(folder / "a.npz", "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    return "a.npz", "where the header says"


def hollow_matlab(folder):
    with h5py.File(folder / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("X", (25000, 25000), "f8", chunks=True)
    with (folder / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return "a.mat", "over the limit of 2 GB"


def many_channels(folder):
    np.save(folder / "a.npy", np.zeros((3, 20000, 20), np.int8))
    return "a.npy", "20,000 channels, over the limit"


def large_array(folder):
    np.lib.format.open_memmap(folder / "a.npy", "w+", float, (2000, 100, 1180))
    return "a.npy", "GB are available"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize("make", [false_header, hollow_matlab, many_channels, large_array])
def test_what_is_too_large_is_refused_by_name_under_a_cap(tmp_path, make):
    name, cause = make(tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "jadl", "fit", name, "--sfreq", "100", "--out", "out"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9)),
    )
    assert done.returncode == 1 and cause in done.stderr, done.stderr


def test_too_many_atoms_and_a_closed_folder_are_refused_before_reading(tmp_path, monkeypatch):
    command = ["fit", "missing.npy", "--out", str(tmp_path / "out")]
    assert "1<=x<=100" in CliRunner().invoke(main, [*command, "--atoms", "2000"]).output

    def refuse(**_):
        raise PermissionError(13, "Permission denied")  # permissions would not stop root

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    assert "cannot be written to" in CliRunner().invoke(main, command).output

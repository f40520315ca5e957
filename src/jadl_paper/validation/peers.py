"""hmp and affinewarp on the planted waves. Each runs in an environment of its own."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from ..common.files import write_arrays, write_table
from ..common.job import run_job
from ..config.experiments import PlantedWave, Planting
from .names import DELAYED
from .planting import plant

HALF_SINE = 3.0  # the length of hmp's event that is most like a Gaussian, in its sd


def run_peer(
    path: Path,
    environment: Path,
    script: Path,
    out: Path,
    *,
    peer: str,
    name: str,
    wave: PlantedWave,
    planting: Planting,
    seed: int,
) -> None:
    """Give it the window, with room for the wave's flanks; hmp is also told the wave's width."""
    planted = plant(path, name, wave, planting, seed, DELAYED)
    (first, last), duration, times = planted.window, HALF_SINE * wave.width, planted.epochs.times
    band = (0, planting.lowpass) if peer == "affinewarp" else None
    cut = planted.prepared(
        tmin=max(first - duration / 2, times[0]),
        tmax=min(last + duration / 2, times[-1]),
        band=band,
    )
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "given.npz"), Path(folder, "found.npy")
        trials = cut.data / cut.data.std()
        write_arrays(
            given, trials=trials, sfreq=cut.sfreq, duration=duration, max_shift=planting.max_shift
        )
        subprocess.run([environment.read_text(), script, peer, given, found], check=True)
        write_table(out, pd.DataFrame([planted.row(peer, np.load(found))]))


if __name__ == "__main__":
    run_job(run_peer)

"""JADL's amplitudes and latencies on a user's recording, as a table."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..common.files import read_arrays, write_table
from ..common.job import run_job
from .epochs import Epochs


def write_code(data: Path, starts: Path, out: Path) -> None:
    """Amplitudes are in the file's unit, and atoms count from 1, as in the figures."""
    epochs, fit = Epochs.read(data), read_arrays(starts)
    atoms, amplitudes, latencies = (fit[name][0] for name in ("atoms", "amplitudes", "latencies"))
    peaks = np.abs(atoms).argmax(axis=1)
    columns = {
        "trial": epochs.numbers[:, None],
        "atom": np.arange(len(atoms)) + 1,
        "amplitude": epochs.scale * amplitudes,
        "latency_s": latencies,
        "peak_amplitude": epochs.scale * amplitudes * atoms[range(len(atoms)), peaks] + 0.0,
        "peak_time_s": epochs.times[peaks] + latencies,
    }
    values = (column.ravel() for column in np.broadcast_arrays(*columns.values()))
    write_table(out, pd.DataFrame(dict(zip(columns, values, strict=True))))


if __name__ == "__main__":
    run_job(write_code)

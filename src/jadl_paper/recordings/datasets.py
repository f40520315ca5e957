"""A user's file as input to the paper's real-data analysis."""

from pathlib import Path

import numpy as np

from jadl.io import read

from ..common.job import run_job
from ..config.paper import Dataset
from .epochs import write_epochs

READING = {"sfreq", "variable", "trials_in", "axes", "event", "tmin", "tmax", "drop_nan"}


def write_dataset(source: Path, out: Path, *, dataset: Dataset) -> None:
    """The paper's analysis has one channel: the chosen one, or that with the clearest average."""
    flags = dataset.model_dump(include=READING)
    channels = (dataset.channel,) if dataset.channel else None
    recording = read(source, channels=channels, **flags)
    data = recording.data
    if not data.any():
        raise ValueError(f"{source}: the trials are all zeros.")
    power = np.mean(data**2, axis=(0, 2))
    best = int(np.argmax(np.mean(data.mean(axis=0) ** 2, axis=1) / np.where(power > 0, power, 1)))
    title = (
        dataset.name
        if recording.trials.ndim == 2
        else f"{dataset.name}, channel {recording.channels[best]}"
    )
    print(f"{title}: {recording.summary}", *recording.notes, sep="\n")
    write_epochs(
        out, data[:, best], recording.times, title, numbers=recording.metadata.index.to_numpy()
    )


if __name__ == "__main__":
    run_job(write_dataset)

"""One channel of epochs for the real-data analysis: the paper's, a stand-in, or a user's."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from ..common.files import read_arrays, write_arrays
from ..common.job import run_job
from ..common.types import Floats, Ints


@dataclass(frozen=True)
class Epochs:
    trials: Floats  # scaled to a largest norm of 1, as in the paper
    times: Floats
    title: str  # of every figure; the paper's recording has none
    is_simulated: bool
    scale: float  # what the trials were divided by
    numbers: Ints  # of the trials in their file

    @property
    def sfreq(self) -> float:
        return float((len(self.times) - 1) / (self.times[-1] - self.times[0]))

    @classmethod
    def read(cls, path: Path) -> "Epochs":
        return cls(**read_arrays(path))


def write_epochs(
    out: Path,
    trials: Floats,
    times: Floats,
    title: str = "",
    is_simulated: bool = False,
    numbers: Ints | None = None,
) -> None:
    scale = np.linalg.norm(trials, axis=1).max()
    numbers = np.arange(len(trials)) if numbers is None else numbers
    scaled = np.ascontiguousarray(trials / scale)
    write_arrays(out, **vars(Epochs(scaled, times, title, is_simulated, scale, numbers)))


def write_lfp(source: Path, out: Path) -> None:
    content = loadmat(source)
    write_epochs(out, content["X"].T.astype(float), content["t"].ravel().astype(float))


def write_simulated(out: Path, *, seed: int) -> None:
    """Imitate the paper's description: three spikes in turn, fading, over a 1.2 Hz artefact."""
    rng = np.random.default_rng(seed)
    times = (np.arange(1000) - 499.5) / 125
    trials = []
    for progress in np.linspace(0, 1, 169, endpoint=False):
        width, rebound = [(0.03, 0.15), (0.06, 0.4), (0.015, 0.3)][int(3 * progress)]
        t = times - rng.normal(0, 0.01)
        spike = rebound * np.exp(-(((t - 5 * width) / (4 * width)) ** 2)) - np.exp(
            -((t / width) ** 2)
        )
        artefact = np.exp(2 * np.cos(2 * np.pi * (1.2 * times + rng.uniform())))
        background = 0.002 * (artefact - artefact.mean() + rng.standard_normal(len(times)))
        trials.append((1 - 0.7 * progress) * spike / np.linalg.norm(spike) + background)
    write_epochs(out, np.array(trials), times, "simulated", is_simulated=True)


if __name__ == "__main__":
    run_job(write_lfp, write_simulated)

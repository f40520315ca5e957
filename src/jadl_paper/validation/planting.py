"""A wave with known latencies, added to real trials that keep their own response and noise."""

import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import fft, stats

from jadl import metrics
from jadl.io import Recording, prepare
from jadl.simulate import Wave, make_trials

from ..common.types import Floats
from ..config.experiments import PlantedWave, Planting
from .names import DELAYED, LARGER, NO_JITTER, STATIONARY

SPREAD_M = 0.065  # of the pattern around its site
# The same positions, under the name that this version of MNE knows.
MONTAGE = min({"colin27_1005", "standard_1005"} & set(mne.channels.get_builtin_montages()))


@cache
def _positions() -> dict[str, Floats]:
    montage = mne.channels.make_standard_montage(MONTAGE).get_positions()["ch_pos"]
    return {name.upper(): position for name, position in montage.items()}


def pattern_around(epochs: mne.BaseEpochs, site: str, moved: Floats | float = 0.0) -> Floats:
    """Stay within the span that cleaning has left: outside it there is no noise."""
    by_name = _positions()
    offsets = np.array([by_name[name.upper()] for name in epochs.ch_names]) - by_name[site.upper()]
    blob = np.exp(-np.sum((offsets - moved) ** 2, axis=1) / (2 * SPREAD_M**2))
    data = epochs.get_data()
    covariance = np.tensordot(data, data, ((0, 2), (0, 2)))
    within = covariance @ np.linalg.pinv(covariance, rcond=1e-8, hermitian=True) @ blob
    return within / np.abs(within).max()


def stationary(epochs: mne.BaseEpochs, rng: np.random.Generator) -> mne.BaseEpochs:
    """Keep the average and each frequency's covariance, but nothing else of the trials.

    Each frequency mixes the trials in its own way, so their noise is Gaussian and has no times.
    """
    average = (data := epochs.get_data()).mean(axis=0)
    spectra = fft.dct(data - average, norm="ortho").transpose(2, 0, 1)
    mixed = stats.ortho_group.rvs(len(data), len(spectra), rng) @ spectra
    trials = average + fft.idct(mixed.transpose(1, 2, 0), norm="ortho")
    return mne.EpochsArray(trials, epochs.info, tmin=epochs.tmin, verbose="error")


@dataclass(frozen=True)
class Planted:
    labels: dict[str, object]
    settings: Planting
    wanted: PlantedWave
    wave: Wave
    background: mne.BaseEpochs
    epochs: mne.BaseEpochs  # with the wave, and a column "condition" of "a" and "b"
    latencies: Floats

    @property
    def window(self) -> tuple[float, float]:
        return (
            self.wanted.peak - self.settings.half_window,
            self.wanted.peak + self.settings.half_window,
        )

    def prepared(self, **options: Any) -> Recording:
        return prepare(self.epochs, **options)

    def difference(self, latencies: Floats) -> float:
        """Return how much later the second condition is, in ms."""
        second = self.epochs.metadata["condition"].to_numpy() == "b"
        return 1000 * float(np.nanmean(latencies[second]) - np.nanmean(latencies[~second]))

    def row(self, method: str, latencies: Floats, **more: float) -> dict[str, object]:
        error = 1000 * metrics.latency_errors(latencies, self.latencies).mean()
        effects = {
            "effect_ms": self.difference(latencies),
            "true_effect_ms": self.difference(self.latencies),
        }
        return self.labels | {"method": method, "latency_error_ms": error} | effects | more


def plant(
    path: Path, name: str, wanted: PlantedWave, settings: Planting, seed: int, test: str
) -> Planted:
    background = mne.read_epochs(path, verbose="error")
    rng = np.random.default_rng([seed, zlib.crc32(f"{path.name} {name} {test}".encode())])
    background = stationary(background, rng) if test == STATIONARY else background
    second = rng.permutation(len(background)) % 2 == 1
    wave = Wave(
        wanted.peak,
        wanted.width,
        amplitude=1e-6 * wanted.microvolts * np.where(second & (test == LARGER), settings.gain, 1),
        amplitude_sd=settings.amplitude_sd,
        delay=settings.delay * (second - 0.5) * (test in (DELAYED, STATIONARY)),
        jitter=settings.jitter_sd * (test != NO_JITTER),
        pattern=pattern_around(background, wanted.site),
    )
    sfreq, start = background.info["sfreq"], background.tmin
    made = make_trials(
        [wave], noise=background.get_data(), sfreq=sfreq, start=start, random_state=rng
    )
    metadata = pd.DataFrame({"condition": np.where(second, "b", "a")})
    epochs = mne.EpochsArray(
        made.trials, background.info, tmin=start, metadata=metadata, verbose="error"
    )
    labels = {"test": test, "recording": path.name, "wave": name, "seed": seed}
    return Planted(labels, settings, wanted, wave, background, epochs, made.latencies[:, 0])

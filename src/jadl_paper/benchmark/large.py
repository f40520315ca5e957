"""The time and the peak memory of the commands on large recordings and studies."""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import mne
import numpy as np

from ..common.processes import watch
from ..config.experiments import Commands, ErpSize
from ..simulation.erp import write_erp
from ..validation.planting import stationary
from ..validation.study_size import costs
from . import names
from .timing import Reading


def write_like(recording: Path, path: Path, size: ErpSize, seed: int) -> None:
    """Draw trials with a recording's average and noise, and at most its channels and samples."""
    real, rng = mne.read_epochs(recording, verbose="error"), np.random.default_rng(seed)
    real.pick(real.ch_names[: size.n_channels])
    sets = [stationary(real, rng).get_data() for _ in range(0, size.n_trials, len(real))]
    trials = np.concatenate(sets)[: size.n_trials, :, : size.n_times]
    mne.EpochsArray(trials, real.info, tmin=real.tmin, verbose="error").save(path, verbose="error")


def _fit(work: str, write: Callable[[Path], None], n_atoms: int) -> Iterator[Reading]:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "large_epo.fif"))
        flags = ["--atoms", n_atoms, "--out", Path(folder, "out")]
        duration, peak = watch([sys.executable, "-m", "jadl", "fit", path, *flags])
    yield Reading(work, names.NOW, "seconds", duration)
    yield Reading(work, names.NOW, "MB", peak)


def fits(settings: Commands, recordings: Sequence[Path], seed: int) -> Iterator[Reading]:
    n_atoms = settings.large_atoms
    for work, size in (names.LARGE, settings.large), (names.MANY_CHANNELS, settings.many_channels):
        if size:
            yield from _fit(work, partial(write_erp, **size.model_dump(), seed=seed), n_atoms)
    for recording in recordings:
        write = partial(write_like, recording, size=settings.large, seed=seed)
        yield from _fit(names.LARGE_AND_REAL, write, n_atoms)


def studies(settings: Commands, seed: int) -> Iterator[Reading]:
    for count, duration, peak in costs(settings.large_study, seed) if settings.large_study else ():
        yield Reading(names.LARGE_STUDY, f"{count} recordings", "seconds each", duration / count)
        yield Reading(names.LARGE_STUDY, f"{count} recordings", "MB", peak)

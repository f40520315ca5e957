"""JADL on a recording (the paper's section 4.2), and its timing."""

import time
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jadl import JADL

from ..common.files import write_arrays, write_table
from ..common.job import run_job
from ..config.paper import RecordingAnalysis, TimingSettings
from ..simulation.metrics import Decomposition
from .epochs import Epochs
from .names import AS_PRINTED


def fit_starts(data: Path, out: Path, *, settings: RecordingAnalysis) -> None:
    """Keep every start, by ascending objective: the first is the result."""
    epochs = Epochs.read(data)
    rng = np.random.RandomState(settings.seed)
    options: dict[str, Any] = settings.jadl.model_dump() | {"n_init": 1, "alpha": settings.alpha}
    models = [
        JADL(settings.n_atoms, sfreq=epochs.sfreq, random_state=rng, **options).fit(epochs.trials)
        for _ in range(settings.jadl.n_init)
    ]
    models.sort(key=lambda model: model.objective_)
    fits = [Decomposition.of(model, epochs.trials) for model in models]
    write_arrays(
        out,
        max_shift=settings.jadl.max_shift,
        options=" + ".join(o for o in ("positive", "recenter") if options[o]) or AS_PRINTED,
        objectives=[model.objective_ for model in models],
        max_iter=settings.jadl.max_iter,
        n_iter=[model.n_iter_ for model in models],
        atoms=[fit.atoms for fit in fits],
        amplitudes=[fit.amplitudes for fit in fits],
        latencies=[fit.latencies for fit in fits],
    )


def time_fits(data: Path, out: Path, *, timing: TimingSettings, alpha: float, seed: int) -> None:
    """Measure processor time, which other jobs on the machine disturb less than the clock."""
    trials = Epochs.read(data).trials
    model = JADL(alpha=alpha, n_init=1, max_iter=1, tol=0, random_state=seed)
    for n_shifts in timing.n_shifts:
        model.set_params(max_shift=n_shifts // 2).fit(trials)  # compiles what is not cached
    rows = []
    for _, n_atoms, n_shifts in product(range(timing.repeats), timing.n_atoms, timing.n_shifts):
        model.set_params(n_components=n_atoms, max_shift=n_shifts // 2, max_iter=timing.n_iter)
        start = time.process_time()
        model.fit(trials)
        rows.append((n_atoms, n_shifts, timing.n_iter, time.process_time() - start))
    table = pd.DataFrame(rows, columns=["K", "S", "iterations", "seconds"])
    write_table(out, table.groupby(["K", "S"], as_index=False).min())


if __name__ == "__main__":
    run_job(fit_starts, time_fits)

"""Large problems: how time and memory grow."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jadl import JADL, BayesianJADL
from jadl.metrics import match_atoms

from .bench import Bench
from .timing import Reading, in_new_process, race, seconds

FACTOR = 10


def scaling(bench: Bench) -> Iterator[Reading]:
    sets = {
        "base": bench.draw(),
        "more trials": bench.draw(n_trials=FACTOR * bench.synthetic.n_trials),
        "more samples": bench.draw(n_times=FACTOR * bench.synthetic.n_times),
    }
    fits = {name: partial(bench.in_full().fit, truth.trials) for name, truth in sets.items()}
    yield from race("scaling", fits, bench.settings.repeats)
    for name, truth in sets.items():
        duration = seconds(partial(bench.bayesian().fit, truth.trials))
        yield Reading("Bayesian scaling", name, "seconds", duration)
        trials = truth.trials
        tracemalloc.start()
        bench.in_full(max_iter=3).fit(trials)
        yield Reading("scaling", name, "MB", tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()


def fit_file(path: str, options: dict[str, Any]) -> tuple[list[Any], float]:
    model, trials = (
        (JADL if "alpha" in options else BayesianJADL)(**options),
        np.load(path, mmap_mode="r"),
    )
    duration = seconds(lambda: model.fit(trials).encode(trials))
    return model.components_.tolist(), duration


def memory_map(bench: Bench) -> Iterator[Reading]:
    settings, piece = bench.settings, bench.settings.many_trials
    first = bench.draw(n_trials=piece)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trials.npy")
        shape = (settings.mapped_trials, bench.synthetic.n_times)
        mapped = np.lib.format.open_memmap(path, "w+", float, shape)
        for i, row in enumerate(range(0, len(mapped), piece)):
            mapped[row : row + piece] = bench.draw(i, n_trials=piece).trials[: len(mapped) - row]
        mapped.flush()
        options = bench.options(batch_size=settings.batch_size)
        atoms = {"full fit": JADL(**bench.options()).fit(first.trials).components_}
        for name, given in ("mini-batches", options), ("BayesianJADL", bench.bayesian_options()):
            (listed, duration), peak = in_new_process(fit_file, str(path), given)
            atoms[name] = np.array(listed)
            yield Reading("memory map", name, "seconds", duration)
            yield Reading("memory map", name, "MB", peak)
    for name, found in atoms.items():
        yield Reading(
            "memory map", name, "rho", match_atoms(first.atoms, found, bench.reach)[1].mean()
        )


def many_shifts(bench: Bench) -> Iterator[Reading]:
    wide = bench.settings.wide
    options = bench.options(n_components=wide.n_atoms, max_shift=wide.n_shifts // 2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trials.npy")
        np.save(path, bench.draw(n_times=wide.n_times).trials)
        options |= {"n_init": 1, "max_iter": wide.n_iter, "tol": 0}
        (_, duration), peak = in_new_process(fit_file, str(path), options)
    yield Reading("many shifts", "JADL", "seconds", duration)
    yield Reading("many shifts", "JADL", "MB", peak)

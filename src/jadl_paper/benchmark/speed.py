"""Time: against SPAMS and the FFT alone, on two threads, for one trial, and from a cold start."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import fft

from ..common.types import Floats
from ..simulation.baselines import train_spams
from . import names
from .bench import Bench
from .timing import Reading, race, seconds

SMALL_FIT = (
    "import numpy, jadl; X = numpy.random.default_rng(0).normal(size=(50, 128)); "
    "jadl.JADL(2, random_state=0).fit(X).encode(X)"
)


def correlate_by_fft(trials: Floats, atoms: Floats, n_iter: int) -> Floats:
    """Do only what each of JADL's iterations begins with, in its precision. Return the last."""
    n_times, n_support = trials.shape[1], atoms.shape[1]
    n_fft = fft.next_fast_len(n_support, real=True)
    spectra = fft.rfft(trials.astype(np.float32), n_fft).conj()[:, None]
    for _ in range(n_iter):
        products = fft.irfft(spectra * fft.rfft(atoms.astype(np.float32), n_fft), n_fft)
    return products[..., : n_support - n_times + 1]


def against_spams(bench: Bench) -> Iterator[Reading]:
    trials, settings = bench.draw().trials, bench.settings
    for n_atoms in settings.n_atoms:
        start = np.random.default_rng(settings.seed).normal(size=(n_atoms, trials.shape[1]))
        start /= np.linalg.norm(start, axis=1, keepdims=True)
        extended = np.pad(start, [(0, 0), (bench.reach, bench.reach)])
        contenders: dict[str, Callable[[], object]] = {
            names.FFT_ALONE: partial(correlate_by_fft, trials, extended, bench.dl.n_iter),
            "SPAMS": partial(
                train_spams, trials, start, settings.alpha, bench.dl.n_iter, bench.dl.batch_size
            ),
            "JADL": partial(bench.in_full(n_components=n_atoms).fit, trials),
        }
        yield from race(f"K={n_atoms}", contenders, settings.repeats)


def bayesian(bench: Bench) -> Iterator[Reading]:
    trials = bench.draw().trials
    models = {"JADL, one start": bench.in_full(), "BayesianJADL": bench.bayesian()}
    fits = {name: partial(model.fit, trials) for name, model in models.items()}
    yield from race("fixed K", fits, bench.settings.repeats)


def threads(bench: Bench) -> Iterator[Reading]:
    trials = bench.draw(n_trials=bench.settings.many_trials).trials
    models = {"one thread": bench.in_full(n_jobs=1), "two threads": bench.in_full(n_jobs=2)}
    fits = {name: partial(model.fit, trials) for name, model in models.items()}
    yield from race("threads", fits, bench.settings.repeats)
    difference = np.abs(np.subtract(*(model.atoms_ for model in models.values()))).max()
    yield Reading("threads", "two threads", "difference", difference)


def one_trial(bench: Bench) -> Iterator[Reading]:
    model = bench.in_full(n_components=bench.settings.encoding_atoms).fit(bench.draw().trials)
    new = bench.draw(offset=1, n_trials=bench.settings.many_trials).trials[:, None]
    model.encode(new[0])
    for _ in range(bench.settings.repeats):
        times = [seconds(partial(model.encode, trial)) for trial in new]
        for name, share in ("median", 50), ("99th percentile", 99):
            yield Reading("one trial", name, "seconds", float(np.percentile(times, share)))


def start_up(bench: Bench) -> Iterator[Reading]:
    def python(*arguments: str, **environment: str) -> None:
        command = [sys.executable, *arguments]
        subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)

    contenders = {
        "jadl --help": partial(python, "-m", "jadl", "--help"),
        "small fit": partial(python, "-c", SMALL_FIT),
    }
    yield from race("new process", contenders, bench.settings.repeats)
    with tempfile.TemporaryDirectory() as empty:
        cold = seconds(partial(python, "-c", SMALL_FIT, NUMBA_CACHE_DIR=empty))
    yield Reading("new process", "small fit, compiling", "seconds", cold)

"""Trials like an ERP's: a sharp wave that stands still, a slow one that moves, and drift."""

import numpy as np
import pandas as pd
from scipy import signal

import jadl
from jadl.simulate import Wave, make_trials

SFREQ, START, N_TIMES = 100, -0.2, 100
STILL = Wave(0.12, 0.02, 6, amplitude=6, amplitude_sd=0, pattern=[0, 1, -1, 0.5])
P3 = ("P3", 0.3, 0.6)


def erp(seed=0, n_trials=120, delay=0.0, gain=1.0, jitter=0.04, wider=1.0, amplitude=2.5, more=()):
    """Return the recording and its truth. Odd trials are of the condition "b"."""
    rng, second = np.random.default_rng(seed), np.arange(n_trials) % 2
    noise = signal.lfilter([1], [1, -0.6], rng.normal(size=(n_trials, 4, N_TIMES)))
    noise += rng.normal(0, 2, (n_trials, 4, 1)) * np.linspace(-1, 2, N_TIMES)
    moving = Wave(
        0.45,
        0.05,
        amplitude=amplitude * gain**second,
        delay=delay * second,
        jitter=jitter * wider**second,
        pattern=[1, 0.8, 0.5, -0.3],
    )
    made = make_trials(
        [moving, STILL, *more], noise=noise, sfreq=SFREQ, start=START, random_state=rng
    )
    metadata = pd.DataFrame(
        {
            "condition": np.where(second, "b", "a"),
            "load": 10.0 * second,
            "rt": 500 + 1000 * made.latencies[:, 0],
        }
    )
    return prepared(made.trials, metadata), made


def prepared(trials, metadata=None, **options):
    return jadl.io.prepare(trials, sfreq=SFREQ, start=START, metadata=metadata, **options)

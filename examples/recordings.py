"""Trials for the examples: real ones where JADL_DATA holds them, and otherwise generated ones."""

import os
from pathlib import Path

import numpy as np

import jadl
from jadl.simulate import Wave, make_trials


def _real(name: str) -> jadl.io.Recording | None:
    path = Path(os.environ.get("JADL_DATA", "."), name)
    print(f"Real trials: {name}" if path.exists() else f"Generated trials, for want of {name}")
    return jadl.io.read(path) if path.exists() else None


def oddball(subject: int) -> jadl.io.Recording:
    """Return a subject of ERP CORE's P3 task, with reaction times in ms as the column ``rt``."""
    if real := _real(f"erp_core_p3_sub-{subject:02}_epo.fif"):
        return real
    early = Wave(0.14, 0.02, amplitude=-6, pattern=[0, 0.3, 1])
    late = Wave(0.4, 0.05, amplitude=5, jitter=0.06, pattern=[0.3, 1, 0.4])
    made = make_trials([early, late], noise=2.0, start=-0.2, random_state=subject)
    rt = 450 + 1000 * made.latencies[:, 1] + np.random.default_rng(subject).normal(0, 20, 100)
    return jadl.io.prepare(made.trials, sfreq=100, start=-0.2, metadata={"rt": rt})


def discharges() -> jadl.io.Recording:
    """Return the paper's epileptic discharges in a rat."""
    if real := _real("LFP_data_epoched_125_Hz.mat"):
        return real
    spike = Wave(0.0, 0.05, shape="biphasic", amplitude=5, jitter=0.05)
    made = make_trials([spike], noise=0.5, n_times=500, sfreq=125, start=-2)
    return jadl.io.prepare(made.trials, sfreq=125, start=-2)

"""Trials for the examples: real ones where JADL_DATA holds them, and otherwise generated ones."""

import os
from pathlib import Path

import numpy as np

import jadl
from jadl.simulate import Wave, make_trials


def _real(name: str, **options: float) -> jadl.io.Recording | None:
    path = Path(os.environ.get("JADL_DATA", "."), name)
    print(f"Real trials: {name}" if path.exists() else f"Generated trials, for want of {name}")
    return jadl.io.read(path, **options) if path.exists() else None


def _generated_erp() -> jadl.io.Recording:
    early = Wave(0.14, 0.02, amplitude=-6, pattern=[0, 0.3, 1])
    late = Wave(0.4, 0.05, amplitude=5, jitter=0.06, pattern=[0.3, 1, 0.4])
    made = make_trials([early, late], noise=2.0, start=-0.2)
    rt_s = 0.45 + made.latencies[:, 1] + np.random.default_rng(0).normal(0, 0.02, 100)
    metadata = {"rt_s": rt_s, "rt": 1000 * rt_s}
    return jadl.io.prepare(made.trials, sfreq=100, start=-0.2, metadata=metadata)


def targets() -> jadl.io.Recording:
    """Return EEGLAB's sample epochs, with reaction times in seconds as the column ``rt_s``."""
    return _real("eeglab_data_epochs_ica.set", tmin=-0.1, tmax=1) or _generated_erp()


def oddball() -> jadl.io.Recording:
    """Return a subject of ERP CORE's P3 task, with reaction times in ms as the column ``rt``."""
    return _real("erp_core_p3_sub-30_epo.fif") or _generated_erp()


def discharges() -> jadl.io.Recording:
    """Return the paper's epileptic discharges in a rat."""
    if real := _real("LFP_data_epoched_125_Hz.mat"):
        return real
    spike = Wave(0.0, 0.05, shape="biphasic", amplitude=5)
    made = make_trials([spike], noise=0.5, n_times=500, sfreq=125, start=-2)
    return jadl.io.prepare(made.trials, sfreq=125, start=-2)

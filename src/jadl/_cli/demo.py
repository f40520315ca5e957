"""Trials for `jadl demo`."""

import numpy as np
import pandas as pd

from ..io._recording import Recording, from_array

SFREQ, START, N_TIMES, N_TRIALS = 128.0, -0.25, 256, 120


def demo_recording(seed: int) -> Recording:
    """Return a sharp wave and a later burst, each with its own jitter, in white noise."""
    rng = np.random.default_rng(seed)
    latencies = rng.normal(0, [0.03, 0.06], (N_TRIALS, 2))
    amplitudes = rng.normal(1, 0.2, (N_TRIALS, 2))
    times = START + np.arange(N_TIMES) / SFREQ
    early, late = times - 0.3 - latencies[:, :1], times - 1.0 - latencies[:, 1:]
    sharp = (1 - (early / 0.03) ** 2) * np.exp(-0.5 * (early / 0.03) ** 2)
    burst = np.cos(2 * np.pi * 9 * late) * np.exp(-0.5 * (late / 0.08) ** 2)
    trials = 6 * amplitudes[:, :1] * sharp + 3.5 * amplitudes[:, 1:] * burst
    truth = pd.DataFrame(latencies, columns=["true_sharp_wave_latency_s", "true_burst_latency_s"])
    return from_array(trials + rng.standard_normal(trials.shape), SFREQ, START, truth)

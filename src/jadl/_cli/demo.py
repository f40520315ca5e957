"""Trials for `jadl demo`."""

from dataclasses import replace

from ..io import Recording, prepare
from ..simulate import Wave, make_trials

SFREQ, START, N_TIMES, N_TRIALS = 128.0, -0.25, 256, 120
WAVES = {
    "sharp_wave": Wave(0.3, 0.03, frequency=6, amplitude=6, jitter=0.03),
    "burst": Wave(1.0, 0.08, frequency=9, amplitude=3.5, jitter=0.06),
}


def demo_recording(seed: int) -> Recording:
    """Return a sharp wave and a later burst, each with its own jitter, in white noise."""
    waves = list(WAVES.values())
    made = make_trials(
        waves, n_trials=N_TRIALS, n_times=N_TIMES, sfreq=SFREQ, start=START, random_state=seed
    )
    truth = {f"true_{name}_latency_s": made.latencies[:, k] for k, name in enumerate(WAVES)}
    recording = prepare(made.trials, sfreq=SFREQ, start=START, metadata=truth)
    return replace(recording, name="Generated trials")

"""A peer in its own environment: fit_peer.py hmp|hmp_events|affinewarp GIVEN.npz FOUND.npy"""

import sys
from typing import Any

import numpy as np

N_PRINCIPAL = 5  # as in hmp's own example


def hmp_model(given: Any, **options: float) -> Any:
    import hmp

    trials, sfreq = given["trials"], float(given["sfreq"])
    data = hmp.utils.hmp_data_format(trials, sfreq).expand_dims(participant=["one"])
    reduced = hmp.utils.transform_data(data, n_comp=N_PRINCIPAL)
    return hmp.models.hmp(reduced, data, sfreq=sfreq, **options)


def hmp_events(given: Any) -> np.ndarray:
    return hmp_model(given).fit(verbose=False)["eventprobs"].to_numpy()


def hmp_latencies(given: Any) -> np.ndarray:
    model, sfreq = (
        hmp_model(given, event_width=1000 * float(given["duration"])),
        float(given["sfreq"]),
    )
    probabilities = model.fit_single(n_events=1, verbose=False)["eventprobs"].squeeze("event")
    return (
        probabilities.transpose(..., "samples").to_numpy()
        @ np.arange(probabilities.sizes["samples"])
        / sfreq
    )


def affinewarp_latencies(given: Any) -> np.ndarray:
    from affinewarp import ShiftWarping

    trials, sfreq = np.ascontiguousarray(given["trials"].swapaxes(1, 2)), float(given["sfreq"])
    model = ShiftWarping(maxlag=float(given["max_shift"]) * sfreq / trials.shape[1])
    model.fit(trials, verbose=False)
    return model.shifts / sfreq


peer, source, target = sys.argv[1:]
peers = {"hmp": hmp_latencies, "hmp_events": hmp_events, "affinewarp": affinewarp_latencies}
np.save(target, peers[peer](np.load(source)))

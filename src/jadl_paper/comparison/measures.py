"""The measures of table 3."""

import numpy as np

from jadl._util.types import Floats

from ..simulation.generator import TrialSet
from ..simulation.metrics import Decomposition, match, relative_errors


def measure(
    found: Decomposition,
    truth: TrialSet,
    reach: int,
    interval: tuple[Floats, Floats] | None = None,
) -> dict[str, float]:
    """Score one fit. An atom's position is arbitrary, so latencies lose their median offset."""
    partners, rho = np.full(len(truth.atoms), -1), np.zeros(len(truth.atoms))
    if len(found.atoms):
        partners, rho = match(truth.atoms, found.atoms, reach)
    errors, covered = [], []
    for k, partner in enumerate(partners):
        present = ~np.isnan(truth.latencies[:, k])
        actual = truth.latencies[present, k]
        ours = np.full(len(actual), np.nan)
        if partner >= 0 and found.latencies is not None:
            ours = found.latencies[present, partner]
        given = ~np.isnan(ours)
        offset = np.median((ours - actual)[given]) if given.any() else 0.0
        # Where a method gives no latency, it counts as having guessed the typical one.
        errors.append(np.abs(np.where(given, ours - offset, np.median(actual)) - actual))
        if interval and given.any():
            low, high = (bound[present, partner][given] - offset for bound in interval)
            covered.append((low <= actual[given]) & (actual[given] <= high))
    holding = truth.clean.any(axis=1)
    return {
        "rho": float(rho.mean()),
        "epsilon": float(relative_errors(found.denoised[holding], truth.clean[holding]).mean()),
        "latency_error_ms": 1000 * float(np.concatenate(errors).mean()),
        "coverage": float(np.concatenate(covered).mean()) if covered else np.nan,
    }

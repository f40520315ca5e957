"""The measures of table 3."""

import numpy as np

from jadl.metrics import coverage, latency_errors, match_atoms

from ..common.types import Floats
from ..simulation.generator import TrialSet
from ..simulation.metrics import Decomposition, squared_errors


def measure(
    found: Decomposition,
    truth: TrialSet,
    reach: int,
    interval: tuple[Floats, Floats] | None = None,
) -> dict[str, float]:
    """Score one fit. An atom's position is arbitrary, so latencies lose their median offset."""
    partners, rho = match_atoms(truth.atoms, found.atoms, reach)
    errors, shares, counts = [], [], []
    for actual, partner in zip(truth.latencies.T, partners, strict=True):
        ours = np.full(len(actual), np.nan)
        if partner >= 0 and found.latencies is not None:
            ours = found.latencies[:, partner]
        errors.append(latency_errors(ours, actual))
        if interval and (count := np.isfinite(ours - actual).sum()):
            shares.append(coverage(ours, interval[0][:, partner], interval[1][:, partner], actual))
            counts.append(count)
    return {
        "rho": float(rho.mean()),
        "epsilon": float(squared_errors(found, truth).mean()),
        "latency_error_ms": 1000 * float(np.nanmean(errors)),
        "coverage": float(np.average(shares, weights=counts)) if shares else np.nan,
    }

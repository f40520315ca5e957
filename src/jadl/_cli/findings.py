"""A fit in plain words: what it found, and what should make its reader careful."""

from itertools import combinations

import numpy as np

from .._base import Model
from .._checks import listing
from .._code import Code
from .._io.recording import Recording
from .._similarity import similarities
from .._summary import comparable_channels, peak

EDGE_WIDTH = 0.05  # of the largest shift
EDGE_SHARE = 0.15  # of the trials; evenly spread latencies put EDGE_WIDTH of them there
DUPLICATE = 0.9
AGREEING = 0.9


def describe_atoms(model: Model, recording: Recording, code: Code) -> list[str]:
    lines = []
    for k, latencies in enumerate(code.latencies.T):
        used = latencies[~np.isnan(latencies)]
        channel, sample = peak(model, k)
        where = f" on {recording.channels[channel]}" if len(recording.channels) > 1 else ""
        spread = f", latency sd {1000 * used.std():.0f} ms" if len(used) > 1 else ""
        lines.append(
            f"Atom {k}: peak at {recording.times[sample]:.3f} s{where}, "
            f"in {len(used)} of {len(latencies)} trials{spread}."
        )
    return lines


def cautions(model: Model, code: Code, applied: bool) -> list[str]:
    found = []
    reach = np.abs(model._operators().shifts).max()
    at_edge = np.abs(code.latencies) * model._rate >= (1 - EDGE_WIDTH) * reach - 1e-6
    shares = at_edge.sum(axis=0) / np.isfinite(code.latencies).sum(axis=0).clip(1)
    if reach and (piled := np.flatnonzero(shares > EDGE_SHARE)).size:
        found.append(
            f"The latencies of atom(s) {listing(piled)} pile up at the edge of the range, "
            f"±{reach / model._rate:.3g} s, so some are cut off. Try a larger --max-shift."
        )
    if len(model.components_) > 1:
        atoms = comparable_channels(model, model.components_)
        rho = similarities(atoms, atoms, int(2 * reach))
        pairs = [
            f"{i} and {j}" for i, j in combinations(range(len(rho)), 2) if rho[i, j] > DUPLICATE
        ]
        if pairs:
            found.append(
                f"Atoms {listing(pairs)} nearly duplicate each other. They may share one "
                "response between them; try fewer --atoms."
            )
    if applied:
        return found
    others = np.sort(model.start_agreement_)[:-1]
    if others.size and others.max() < AGREEING:
        found.append(
            f"The random starts disagree: none of the {others.size} other(s) found these atoms "
            f"(similarity {others.max():.2f} at best). Try more --starts or fewer --atoms."
        )
    if not model.converged_:
        found.append("The fit reached its limit of iterations before it converged.")
    return found

"""A fit in plain words: what it found, and what should make its reader careful."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .._bayes.search import support_to_be_found
from .._models.bayesian import BayesianJADL
from .._models.bayesian_code import BayesianCode
from .._models.summary import comparable_channels, peak
from .._util.checks import listing
from ..io._results import INTERVAL_LEVEL
from ..metrics import similarities
from ._result import Result

EDGE_WIDTH = 0.05  # of the largest shift
EDGE_SHARE = 0.15  # of the trials; evenly spread latencies put EDGE_WIDTH of them there
EVEN = 0.48  # sd of the latencies / largest shift; 0.58 if they are uniform
DUPLICATE = 0.9
AGREEING = 0.9


def findings(result: Result) -> Iterator[str]:
    model, code = result.model, result.code
    if len(model.components_) == 0:
        yield "The trials hold no repeated waveform: no atom stands out from the noise."
    for k in range(len(model.components_)):
        yield _describe(result, k) if k in result.used_atoms else f"Atom {k} is in no trial."
    if isinstance(model, BayesianJADL) and len(model.mains_):
        lines = listing(f"{line * result.recording.sfreq:g}" for line in model.mains_)
        yield f"Mains interference was left out of the fit, at {lines} Hz."
    if result.jitter and result.jitter.is_real and code.amplitudes.any():
        yield f"The jitter is real: {_gain(result)}."


def _describe(result: Result, k: int) -> str:
    recording, code = result.recording, result.code
    used = ~np.isnan(code.latencies[:, k])
    channel, sample = peak(result.model, k)
    text = f"Atom {k}: peak at {recording.times[sample]:.3f} s"
    if len(recording.channels) > 1:
        text += f" on {recording.channels[channel]}"
    text += f", in {used.sum()} of {len(used)} trials"
    text += f", latency sd {1000 * code.latencies[used, k].std():.0f} ms"
    if isinstance(code, BayesianCode):
        low, high = code.latency_interval(INTERVAL_LEVEL)
        width = np.median((high - low)[used, k])
        text += f", typical {INTERVAL_LEVEL:.0%} interval ±{500 * width:.1f} ms"
    return text + "."


def _gain(result: Result) -> str:
    assert result.jitter
    return (
        f"on held-out trials, shifts gain {result.jitter.gain:.2f} ± "
        f"{result.jitter.standard_error:.2f} nats per trial over the same model without them"
    )


def cautions(result: Result) -> Iterator[str]:
    yield from _about_atoms(result)
    if not result.applied:
        yield from _about_the_fit(result)


def _about_atoms(result: Result) -> Iterator[str]:
    model, latencies = result.model, result.code.latencies
    reach = model.max_shift_
    at_edge = np.abs(latencies) >= (1 - EDGE_WIDTH) * reach - 1e-9
    shares = at_edge.sum(axis=0) / np.isfinite(latencies).sum(axis=0).clip(1)
    piled = np.flatnonzero(shares > EDGE_SHARE)
    if reach and piled.size:
        yield (
            f"The latencies of atom(s) {listing(piled)} pile up at the edge of the range, "
            f"±{reach:.3g} s, so some are cut off. Try a larger --max-shift."
        )
    spread = [k for k in result.used_atoms if np.nanstd(latencies[:, k]) > EVEN * reach]
    if even := [k for k in spread if reach and k not in piled]:
        yield (
            f"The latencies of atom(s) {listing(even)} spread over the whole range. Such an atom "
            "is usually an ongoing rhythm or noise, not a response to the event."
        )
    if len(result.used_atoms) > 1:
        atoms = comparable_channels(model, model.components_)
        rho = similarities(atoms, atoms, round(2 * reach * result.recording.sfreq))
        pairs = combinations(result.used_atoms, 2)
        if alike := [f"{i} and {j}" for i, j in pairs if rho[i, j] > DUPLICATE]:
            yield (
                f"Atoms {listing(alike)} nearly duplicate each other. They may share one "
                "response between them; try fewer --atoms."
            )


def _about_the_fit(result: Result) -> Iterator[str]:
    model = result.model
    if isinstance(model, BayesianJADL):
        needed = support_to_be_found(len(result.recording.channels))
        if weak := [k for k in result.used_atoms if model.support_[k] < needed]:
            yield (
                f"The evidence for atom(s) {listing(weak)} is too weak to tell them from aligned "
                "noise; --atoms auto would leave them out."
            )
        if result.jitter and not result.jitter.is_real:
            yield (
                f"The jitter may not be real: {_gain(result)}. Aligned noise also looks like a "
                "waveform, so trust the latencies only if something else confirms them."
            )
        elif result.used_atoms and model.max_shift_ and not result.jitter:
            yield "There are too few trials to test whether the jitter is real."
    elif (others := np.sort(model.start_agreement_)[:-1]).size and others.max() < AGREEING:
        yield (
            f"The random starts disagree: none of the {others.size} other(s) found these atoms "
            f"(similarity {others.max():.2f} at best). Try more --starts or fewer --atoms."
        )
    if not model.converged_:
        yield "The fit reached its limit of iterations before it converged."

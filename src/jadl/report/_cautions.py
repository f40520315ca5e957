"""What should make the reader of a fit careful."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .._bayes.sampler.support import LEAST_SUPPORT
from .._bayes.search.em.choice import support_to_be_found
from .._bayes.search.motion import EVEN
from .._models.bayesian import BayesianJADL
from .._models.bayesian_fit import FittedBayes
from .._models.components import is_found, site_of
from .._models.conditions import n_lacking, plain_codings
from .._models.named_atoms import about_placeholders
from .._models.summary import comparable_channels
from .._util.checks import listing
from ..metrics import similarities
from ._result import Result

EDGE_WIDTH = 0.05  # of the largest shift
EDGE_SHARE = 0.15  # of the trials; evenly spread latencies put EDGE_WIDTH of them there
DUPLICATE = 0.9
AGREEING = 0.9
OTHER_UNIT = 30.0


def cautions(result: Result) -> Iterator[str]:
    yield from _about_atoms(result)
    for coding in plain_codings(result.bayes.codings_ if result.bayes else ()):
        if count := n_lacking(coding, result.recording.metadata):
            yield f"{count} trial(s) lack a known value of {coding['name']}, and count as average."
    for event in result.bayes.events_ if result.bayes else ():
        yield from about_placeholders(event, result.recording.metadata)
    if result.applied:
        yield from _about_the_units(result)
        return
    if result.bayes:
        yield from _about_the_evidence(result, result.bayes)
        yield from _about_components(result, result.bayes)
        for k in (k for k in result.used_atoms if not FittedBayes(result.bayes).chains_agree(k)):
            yield disagreement(result.title(k))
    elif (others := np.sort(result.model.start_agreement_)[:-1]).size and others.max() < AGREEING:
        yield (
            f"The random starts disagree: none of the {others.size} other(s) found these atoms "
            f"(similarity {others.max():.2f} at best). Try more --starts or fewer --atoms."
        )
    if not result.model.converged_:
        yield "The fit reached its limit of iterations before it converged."


def disagreement(title: str, effects_hold: bool = False) -> str:
    verdict = "It does not count as supported. A narrower window, a site or fewer --atoms may help."
    if effects_hold:
        verdict = "Its effects come from the averages, and hold; do not rely on its other numbers."
    return (
        f"The sampler's chains disagree on {title}: runs from different starts give different "
        f"answers, as diagnostics.csv shows. {verdict}"
    )


def _about_the_units(result: Result) -> Iterator[str]:
    if model := result.bayes:
        ratio = np.sqrt(
            np.nanmean(FittedBayes(model).standardised(result.recording.data[:50]) ** 2)
        )
        if not 1 / OTHER_UNIT < ratio < OTHER_UNIT:
            yield (
                f"These trials are {ratio:.2g} times as large as those that the model was fitted "
                "to. They may be in another unit, and the results then mean nothing."
            )


def _about_atoms(result: Result) -> Iterator[str]:
    model, latencies = result.model, result.code.latencies
    reach = model.max_shift_
    at_edge = np.abs(latencies) >= (1 - EDGE_WIDTH) * reach - 1e-9
    shares = at_edge.sum(axis=0) / np.isfinite(latencies).sum(axis=0).clip(1)
    estimated = [k for k in result.used_atoms if result.event(k) is None]
    piled = [k for k in estimated if shares[k] > EDGE_SHARE]
    if reach and piled:
        yield (
            f"The latencies of atom(s) {listing(piled)} pile up at the edge of the range, "
            f"±{reach:.3g} s, so some are cut off. Try a larger --max-shift."
        )
    spread = [k for k in estimated if np.nanstd(latencies[:, k]) > EVEN * reach]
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


def _about_the_evidence(result: Result, model: BayesianJADL) -> Iterator[str]:
    needed = support_to_be_found(len(result.recording.channels))
    if model.draws_ is not None:
        needed = LEAST_SUPPORT
    # With large jitter an atom leaves no average to support it; held-out trials then do.
    confirmed = [k for k, test in result.jitter.items() if test.is_real]
    weak = [k for k in result.used_atoms if model.support_[k] < needed]
    for k in (k for k in weak if model.names_[k] and site_of(model, k).is_bound):
        if is_found(model, k):
            yield (
                f"The averages show {model.names_[k]}, but single trials hardly do. Its effects "
                "hold; its jitter, single latencies and single amplitudes mean little."
            )
        else:
            yield (
                f"The trials do not support {model.names_[k]}: nothing there stands out from the "
                "noise, so its latencies and effects mean little."
            )
    if unnamed := [
        k for k in weak if not model.names_[k] and (model.draws_ is None or k not in confirmed)
    ]:
        yield (
            f"The evidence for atom(s) {listing(unnamed)} is too weak to tell them from aligned "
            "noise; --atoms auto would leave them out."
        )
    if doubtful := [k for k in result.jitter if k not in confirmed]:
        yield (
            f"For atom(s) {listing(doubtful)} the jitter may not be real: shifts do not clearly "
            "help to predict held-out trials. Aligned noise also looks like a waveform, so trust "
            "single latencies only if something else confirms them."
        )
    elif result.used_atoms and model.max_shift_ and not (result.jitter or model.events_):
        yield "There are too few trials to test whether the jitter is real."


def _about_components(result: Result, model: BayesianJADL) -> Iterator[str]:
    for k, (name, *_) in enumerate(model.params_["components"]):
        if not site_of(model, k).is_bound:
            time = 1000 * result.recording.times[result.peak(k)[1]]
            head = "Only the averages show" if is_found(model, k) else "The trials do not support"
            yield (
                f"{head} {name}: its atom, which peaks at {time:.0f} ms, lacks the window, site or "
                "polarity that was given."
            )

"""What should make the reader of a single recording's fit careful."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .._bayes.search.motion import EVEN
from .._bayes.specification import MIN_TRIALS
from .._models.inference import inference_of
from .._models.summary import comparable_channels
from .._util.checks import listing
from ..metrics import similarities
from ._fit import RecordingFit

EDGE_WIDTH = 0.05  # of the largest shift
EDGE_SHARE = 0.15  # of the trials; evenly spread latencies put EDGE_WIDTH of them there
DUPLICATE = 0.9
AGREEING = 0.9


def about_the_fit(fit: RecordingFit, is_brief: bool) -> Iterator[str]:
    yield from _about_atoms(fit, [k for k in fit.used_atoms if fit.name(k) or not is_brief])
    if fit.applied:
        return
    if (
        fit.bayes
        and fit.used_atoms
        and fit.model.max_shift_
        and len(fit.recording.data) < MIN_TRIALS
    ):
        yield "There are too few trials to test whether the jitter is real."
    if (
        not fit.bayes
        and (others := np.sort(fit.model.start_agreement_)[:-1]).size
        and others.max() < AGREEING
    ):
        yield (
            f"The random starts disagree: none of the {others.size} other(s) found these atoms "
            f"(similarity {others.max():.2f} at best). Try more --starts or fewer --atoms."
        )
    if not fit.model.converged_ and not (fit.bayes and inference_of(fit.bayes).is_sampled):
        yield "The fit reached its limit of iterations before it converged."


def _about_atoms(fit: RecordingFit, shown: list[int]) -> Iterator[str]:
    model, latencies = fit.model, fit.code.latencies
    reach = model.max_shift_
    at_edge = np.abs(latencies) >= (1 - EDGE_WIDTH) * reach - 1e-9
    shares = at_edge.sum(axis=0) / np.isfinite(latencies).sum(axis=0).clip(1)
    estimated = [k for k in shown if fit.event(k) is None]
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
    if len(fit.used_atoms) > 1:
        atoms = comparable_channels(model, model.components_)
        rho = similarities(atoms, atoms, round(2 * reach * fit.recording.sfreq))
        pairs = (pair for pair in combinations(fit.used_atoms, 2) if pair[0] in shown)
        if alike := [f"{i} and {j}" for i, j in pairs if rho[i, j] > DUPLICATE]:
            yield (
                f"Atoms {listing(alike)} nearly duplicate each other. They may share one "
                "response between them; try fewer --atoms."
            )

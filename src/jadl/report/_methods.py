"""A paragraph for the methods section of a paper."""

from collections.abc import Iterator, Sequence
from importlib import metadata

import pandas as pd

from .._bayes.jitter_test import REAL_JITTER
from .._models.bayesian import BayesianJADL
from .._models.contrast import Contrast
from .._util.checks import counted, listing
from ..io._results import diagnostics_table
from ._result import Result


def _preparation(result: Result) -> Iterator[str]:
    recording = result.recording
    (n_trials, n_channels, _), steps = recording.data.shape, recording.preparation
    first, last = 1000 * recording.times[[0, -1]]
    yield (
        f"We analysed {n_trials} trials of {counted(n_channels, 'channel')}, sampled at "
        f"{recording.sfreq:g} Hz, from {first:.0f} to {last:.0f} ms."
    )
    if band := steps.get("band"):
        high = band[1] or recording.sfreq / 2
        yield f"They were filtered to {band[0]:g} to {high:g} Hz, forwards and backwards."
    if steps.get("detrend"):
        yield "For learning the waveforms, each trial's offset and linear trend were removed."
    if span := steps.get("baseline"):
        yield f"The mean from {1000 * span[0]:g} to {1000 * span[1]:g} ms was subtracted."


def whole_responses(names: Sequence[str], contrasts: Sequence[Contrast | None]) -> Iterator[str]:
    if whole := [names[k] for k, own in enumerate(contrasts) if own and not own.is_wave]:
        yield (
            f"For {listing(whole)}, the effects are instead those of a linear mixed model that "
            "split the difference wave at the site, of trials that were not detrended, into a "
            "delay, a change of jitter, a change of size and a rest."
        )


def convergence(diagnostics: pd.DataFrame, n_chains: int) -> str:
    """Speak of the named atoms, or else of all."""
    named = diagnostics[diagnostics["component"] != ""]
    rows, which = (named, "named ") if len(named) else (diagnostics, "")
    return (
        f"Over {counted(n_chains, 'chain')}, the {which}waveforms had a rank-normalised R-hat of "
        f"at most {rows['r_hat'].max():.2f} and an effective sample size of at least "
        f"{rows['ess'].min():.0f}."
    )


def _bayesian(result: Result, model: BayesianJADL) -> Iterator[str]:
    if model.draws_ is None:
        yield "Waveforms, priors and the noise's spectrum were learned by variational EM."
    else:
        yield (
            "The model also allowed for a part locked to time zero, and for noise with a "
            "covariance across channels at each frequency. It was fitted by Gibbs sampling."
        )
        if len(table := diagnostics_table(model)):
            yield convergence(table, model.draws_.n_chains)
    for name, first, last, *rest in model.params_["components"]:
        site = f" at {rest[0]}" if rest and rest[0] else ""
        window = f"between {1000 * first:g} and {1000 * last:g} ms"
        yield f"{name} was defined as a single peak{site} {window}."
    for event in model.events_:
        yield f"One waveform was locked to {event['name']}."
    if model.codings_:
        yield (
            "Mean latency, jitter and amplitude were regressed within the model on "
            f"{listing(coding['name'] for coding in model.codings_)}; effects are posterior "
            "means with 95% intervals."
        )
    yield from whole_responses(model.names_, model.contrasts_)
    yield "Single-trial latencies are posterior medians."
    if result.jitter:
        yield (
            "Jitter counted as real where shifts improved the prediction of held-out trials "
            f"(five folds) by more than {REAL_JITTER:g} standard errors."
        )


def methods_paragraph(result: Result) -> str:
    model, sentences = result.model, list(_preparation(result))
    kind = "a Bayesian form of " * bool(result.bayes)
    sentences.append(
        f"Each trial was described by {counted(len(result.used_atoms), 'waveform')}, each with an "
        f"amplitude and a latency of its own within ±{1000 * model.max_shift_:.0f} ms, using {kind}"
        "jitter-adaptive dictionary learning (Hitziger et al., 2013) in jadl "
        f"{metadata.version('jadl')}."
    )
    if result.applied:
        sentences.append("The waveforms had been learned from other trials.")
    return " ".join([*sentences, *(_bayesian(result, result.bayes) if result.bayes else ())])

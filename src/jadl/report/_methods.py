"""A paragraph for the methods section of a paper."""

from collections.abc import Iterator, Mapping
from importlib import metadata

from .._bayes.jitter_test import REAL_JITTER
from .._effects.choice import AUTO, AVERAGES, TRIALS
from .._models.inference import inference_of
from .._util.checks import counted, listing
from ..io._prepare import DETRENDED
from ._answers import SOURCES, reason_for_the_estimator
from ._result import Result
from ._wording import at_site, milliseconds

ESTIMATORS = {
    AVERAGES: "Each difference wave was regressed on the slope, the curvature and the shape of the "
    "mean response, which gives its delay, added jitter and gain.",
    TRIALS: "The posterior means of the single trials were corrected for their shrinkage, and "
    "then regressed on the conditions.",
}


def about_left_out(counts: Mapping[str, int]) -> str:
    """``counts`` are the numbers of trials, by the reason."""
    reasons = "; ".join(f"{n} {reason}" for reason, n in counts.items())
    return f"Trials were left out as follows: {reasons}." if counts else "No trial was left out."


def _preparation(result: Result) -> Iterator[str]:
    layout = result.layout
    first, last = map(milliseconds, layout.times[[0, -1]])
    trials = counted(sum(map(len, result.conditions.values())), "trial")
    if result.is_study:
        subjects = counted(result.tables.comparison.n_subjects, "subject")
        what = f"{trials} in {len(result.conditions)} recordings of {subjects}"
    else:
        what = (
            f"{trials} of {counted(len(layout.channels), 'channel')}, sampled at "
            f"{layout.sfreq:g} Hz"
        )
    yield f"We analysed {what}, from {first} to {last} ms, with jadl {metadata.version('jadl')}."
    yield from (text for text in result.preparation if result.atoms or text != DETRENDED)


def _convergence(result: Result) -> Iterator[str]:
    """Speak of the named atoms, or else of all."""
    named = result.diagnostics[result.diagnostics["component"] != ""]
    rows, which = (named, "named ") if len(named) else (result.diagnostics, "")
    if len(rows):
        yield (
            f"Over {counted(result.settings['n_chains'], 'chain')}, the {which}waveforms had a "
            f"rank-normalised R-hat of at most {rows['r_hat'].max():.2f} and an effective sample "
            f"size of at least {rows['ess'].min():.0f}."
        )


def _single_trials(result: Result) -> Iterator[str]:
    fit = result.fit
    is_bayesian, n_atoms = fit is None or fit.bayes, len(fit.used_atoms if fit else result.atoms)
    reach = f" within ±{milliseconds(fit.model.max_shift_)} ms" if fit else ""
    yield (
        f"Each trial was modelled by {counted(n_atoms, 'waveform')}, each with an amplitude and a "
        f"latency of its own{reach}, using {'a Bayesian form of ' * bool(is_bayesian)}"
        "jitter-adaptive dictionary learning (Hitziger et al., 2013)."
    )
    if fit and fit.applied:
        yield "The waveforms had been learned from other trials."
    if not is_bayesian:
        return
    if fit and fit.bayes and not inference_of(fit.bayes).is_sampled:
        yield "Waveforms, priors and the noise's spectrum were learned by variational EM."
    else:
        yield (
            "The model also allowed for stimulus-locked activity, and for noise with a covariance "
            "across channels at each frequency. It was fitted by Gibbs sampling."
        )
    if result.group:
        yield (
            "The waveforms were learned from all recordings, and served as the prior for each "
            "recording's waveforms."
        )
    if result.settings.get("side"):
        yield "For this model, the hemispheres were mirrored in the trials on the left."
    yield from (f"One waveform was locked to {name}." for name in result.locked)
    yield from _convergence(result)
    yield "Single-trial latencies are posterior medians."
    if any(atom.evidence and atom.evidence.held_out for atom in result.tables.comparison.atoms):
        yield (
            "Jitter counted as real where shifts improved the prediction of held-out trials "
            f"(five folds) by more than {REAL_JITTER:g} standard errors."
        )


def _components(result: Result) -> Iterator[str]:
    for component in result.tables.comparison.components:
        site = component.site
        assert site
        yield (
            f"{site.name} was defined as a {'positive' if site.polarity > 0 else 'negative'} wave"
            f"{at_site(result.layout, site)} between {1000 * site.window[0]:g} and "
            f"{1000 * site.window[1]:g} ms."
        )
    comparison = result.tables.comparison
    if side := result.settings.get("side"):
        yield (
            f"Contralateral minus ipsilateral waves were averaged for each value of {side}, and "
            "the two sides were then weighted equally."
        )
    if difference := comparison.difference:
        yield (
            f"Components were measured on each subject's difference wave, {difference.minuend} "
            f"minus {difference.subtrahend}."
        )
    if any(component.overall for component in comparison.components):
        error = "a jackknife over subjects" if comparison.n_subjects > 1 else "resampled trials"
        yield f"Latency is the grand average's half-area latency, with an interval from {error}."


def _effects(result: Result) -> Iterator[str]:
    comparison = result.tables.comparison
    units = "subjects" if comparison.n_subjects > 1 else "trials"
    yield (
        f"Effects of {listing(c.name for c in comparison.codings)} were estimated in one "
        f"design, and tested across {units} with t statistics that allow for unequal variances."
    )
    if result.atoms:
        chosen = ", and neither had the choice of the estimator" * bool(
            comparison.asked_estimator == AUTO and comparison.components
        )
        yield f"The single-trial model had not seen the conditions{chosen}."
    for component in comparison.components:
        yield (
            f"The effects on the latency and jitter of {component.name} were estimated from "
            f"{SOURCES[component.estimator]}, {reason_for_the_estimator(result, component)}."
        )
    yield from (ESTIMATORS[name] for name in sorted({atom.estimator for atom in comparison.atoms}))
    if comparison.components:
        yield (
            "A component's amplitude effect is the change of the mean in its window that latency "
            "and jitter do not explain. In these averages, trials with more than twice the median "
            "standard deviation were weighted down"
            + f", and activity locked to {listing(result.locked)} was removed by regression"
            * bool(result.locked)
            + "."
        )
    yield (
        f"Intervals are not corrected for the {result.tables.effects['p_corrected'].count()} "
        "tests; corrected p-values are Holm's."
    )


def methods_paragraph(result: Result) -> str:
    sentences = [*_preparation(result), *_components(result)]
    if result.fit or result.group:
        sentences += _single_trials(result)
    if result.tables.comparison.codings and result.tables.comparison.atoms:
        sentences += _effects(result)
    comparison = result.tables.comparison
    if columns := dict.fromkeys(
        c.column for component in comparison.components for c in component.correlations
    ):
        across = " These were averaged over subjects and tested with a t-test." * (
            comparison.n_subjects > 1
        )
        sentences.append(
            f"Single-trial latencies and amplitudes were correlated with {listing(columns)}, which "
            f"the model had not seen, by Spearman's ρ within each condition.{across}"
        )
    return " ".join(sentences)

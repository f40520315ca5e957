"""What a fitted model and its trials hand to the comparison of conditions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._bayes.jitter_test import JitterGain
from .._bayes.model.binding import is_bound
from .._bayes.specification import MIN_TRIALS
from .._effects.compare import compare
from .._effects.estimates import Comparison
from .._effects.layout import Layout
from .._effects.regions import Region
from .._effects.site import NamedWindow, Site, locate
from .._effects.tables import Tables
from .._effects.trials import AtomPosterior, Means
from .._operators.whitening import Whitener
from .._util.parallel import workers
from .._util.types import Floats
from .analysis import Analysis
from .base import Model
from .bayesian_attributes import BayesianAttributes
from .bayesian_code import BayesianCode
from .bayesian_fit import FittedBayes
from .named_atoms import in_samples, read_component
from .observing import observations
from .recording import Recording, plain_average
from .summary import peak, with_channels

# The sampler asks more of each draw; their mean, with its ripples, has this much room.
SHARE_AT_SITE = 0.5
# With less, a lateralised component's atom would also follow the wave in both hemispheres.
SHARE_LATERALISED = 0.75


class AtomPeak(NamedTuple):
    channel: int  # the atom's strongest, among those of a component's site
    sample: int
    value: float  # of the atom there


def named_windows(model: BayesianAttributes) -> list[NamedWindow]:
    layout = model._layout()
    return [read_component(c, layout.times, layout.channels) for c in model.params_["components"]]


def atom_peak(model: BayesianAttributes, k: int) -> AtomPeak:
    (channel, sample), named = peak(model, k), named_windows(model)
    values = with_channels(model.components_)[k, :, sample]
    if k < len(named) and (region := named[k].region):
        channel = max(region.channels, key=lambda c: abs(values[c]))
    return AtomPeak(channel, sample, float(values[channel]))


def _matches_its_name(model: BayesianAttributes, k: int) -> bool:
    if k >= len(named := named_windows(model)):
        return True
    given, layout, (channel, sample, _) = named[k], model._layout(), atom_peak(model, k)
    noise_sds = np.resize(Whitener(model.whitener_).noise_sds(), len(layout.channels))
    wanted = in_samples(
        given._replace(region=given.region or Region((channel,))), layout, noise_sds
    )
    values = wanted.comparable_rows(with_channels(model.components_)[k])[:, sample]
    share = SHARE_LATERALISED if given.region and given.region.opposite else SHARE_AT_SITE
    inside = wanted.window[0] - 1 <= sample <= wanted.window[1] + 1
    return inside and is_bound(values, wanted.site if given.region else None, given.polarity, share)


def sites_of(
    named: Sequence[NamedWindow],
    layout: Layout,
    atoms: Sequence[tuple[Floats, int]],
    average: Floats | None,
    analysis: Analysis,
) -> list[Site]:
    """Locate each component on its atom at that one's strongest channel, or else on the average.

    Neither is needed for a component that was given a site and a polarity.
    """
    wave = np.zeros((len(layout.channels), layout.n_times)) if average is None else average
    sites = []
    for k, given in enumerate(named):
        shown, channels = (atoms[k][0], [atoms[k][1]]) if atoms else (wave, layout.main_channels)
        site = locate(given, shown, layout.times, channels)
        is_subtracted = analysis.difference or site.region.opposite
        sites.append(replace(site, polarity=given.polarity or 0) if is_subtracted else site)
    return sites


def jitter_tests(
    model: BayesianAttributes, recording: Recording, code: BayesianCode
) -> dict[int, JitterGain]:
    """Return the fit's own, or else test the atoms that are in use and have no known times."""
    fitted, timed = FittedBayes(model), {event["name"] for event in model.events_}
    atoms = [
        k
        for k, name in enumerate(model.names_)
        if name not in timed and code.amplitudes[:, k].any()
    ]
    if fitted.was_tested_on(recording.data):
        return {k: test for k in atoms if (test := fitted.jitter_test(k))}
    if len(recording.data) < MIN_TRIALS or not model.max_shift_:
        return {}
    gains = fitted.jitter_gains(recording.data, recording.metadata, atoms)
    return dict(zip(atoms, map(JitterGain.of, gains), strict=True))


def atom_posterior(
    model: BayesianAttributes, code: BayesianCode, k: int, region: Region, test: JitterGain | None
) -> AtomPosterior:
    """Return it with its course at this site."""
    assert code._deviations is not None and code._resolution is not None
    times, (_, sample, value), used = (
        model._layout().times,
        atom_peak(model, k),
        code.presence[:, k] >= 0.5,
    )
    latency = float(code.latencies[used, k].mean()) if used.any() else 0.0
    jitter = max(FittedBayes(model).jitter(k, code), 1e-9) if used.any() else 1e-9
    amplitude = float(code.amplitudes[:, k].mean())
    course = amplitude * region.mean_of(with_channels(model.components_)[k])
    course = gaussian_filter1d(np.interp(times - latency, times, course), jitter * model._rate)
    return AtomPosterior(
        means=Means(times[sample] + latency, jitter, abs(value) * amplitude),
        stderrs=Means(0.0, 0.0, 0.0),
        resolved=Means(1.0, 1.0, 1.0),
        deviations=code._deviations[:, k],
        resolution=code._resolution[:, k].mean(axis=0),
        single_trials=np.c_[times[sample] + code.latencies[:, k], code.amplitudes[:, k]],
        times=times,
        course=course,
        support=float(model.support_[k]),
        reliability=code._posteriors[k].reliability(used) if k < len(code._posteriors) else np.nan,
        held_out_gain=test.gain if test else np.nan,
        held_out_stderr=test.standard_error if test else np.nan,
        matches_its_name=_matches_its_name(model, k),
    )


def compare_conditions(
    model: BayesianAttributes, recording: Recording, code: BayesianCode | None = None
) -> Comparison:
    """``code`` is the recording's, if it is at hand."""
    named, fitted, atoms = named_windows(model), FittedBayes(model), range(model.n_components_)
    layout, analysis = model._layout(), Analysis.of(model.params_)
    with workers(None):
        waves = [(with_channels(model.components_)[k], atom_peak(model, k).channel) for k in atoms]
        is_open = not waves and any(None in given for given in named)
        sites = sites_of(
            named, layout, waves, plain_average(recording) if is_open else None, analysis
        )
        recording_layout = replace(layout, channels=recording.channels)
        seen = observations(
            recording,
            recording.name,
            recording_layout,
            sites,
            model.codings_,
            model.events_,
            analysis,
        )
        if atoms:
            mirrored = as_fitted(model, recording)
            if code is None or fitted.inference.has_seen_conditions():
                times = recording.metadata.filter([event["name"] for event in model.events_])
                code = fitted.encode(mirrored.data, times)
            tests = jitter_tests(model, mirrored, code)
            regions = [site.region for site in sites] + [
                Region((c,)) for _, c in waves[len(sites) :]
            ]
            seen = replace(
                seen,
                atoms=[atom_posterior(model, code, k, regions[k], tests.get(k)) for k in atoms],
            )
        agree, asked = [fitted.inference.chains_agree(k) for k in atoms], model.params_["estimator"]
        return compare(
            [seen], model.codings_, sites, model.names_, agree, asked, analysis.difference
        )


def as_fitted(model: Model, recording: Recording) -> Recording:
    """Return the trials as the single-trial model has them, with their hemispheres mirrored."""
    if (data := model._mirrored(recording.data, recording.metadata)) is recording.data:
        return recording
    trends = recording.trends
    trends = None if trends is None else model._mirrored(trends, recording.metadata)
    return replace(recording, data=data, trends=trends)


def tables_of(model: BayesianAttributes, comparison: Comparison) -> Tables:
    return Tables(comparison, [abs(atom_peak(model, k).value) for k in range(model.n_components_)])

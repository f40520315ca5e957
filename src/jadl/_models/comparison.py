"""What a fitted model and its trials hand to the comparison of conditions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._bayes.jitter_test import JitterGain
from .._bayes.model.binding import is_bound
from .._bayes.question import MIN_TRIALS
from .._effects.compare import Observations, compare
from .._effects.design.coding import Coding, main_codings
from .._effects.estimates import Comparison
from .._effects.layout import Layout
from .._effects.site import NamedWindow, Site, locate
from .._effects.tables import Tables
from .._effects.trials import AtomPosterior, Means
from .._operators.whitening import Whitener
from .._util.parallel import workers
from .._util.types import Floats
from .bayesian_code import BayesianCode
from .bayesian_fit import FittedBayes
from .named_atoms import Event, comparable_to, known_latencies, read_component
from .recording import Recording, plain_average, plain_channel
from .summary import peak, with_channels

if TYPE_CHECKING:
    from .bayesian import BayesianJADL

# The sampler asks more of each draw; their mean, with its ripples, has this much room.
SHARE_AT_SITE = 0.5


class AtomPeak(NamedTuple):
    channel: int  # a component's site, or else the atom's strongest
    sample: int
    value: float  # of the atom there


def named_windows(model: "BayesianJADL") -> list[NamedWindow]:
    layout = model._layout()
    return [read_component(c, layout.times, layout.channels) for c in model.params_["components"]]


def atom_peak(model: "BayesianJADL", k: int) -> AtomPeak:
    (channel, sample), named = peak(model, k), named_windows(model)
    if k < len(named) and (site := named[k].channel) is not None:
        channel = site
    return AtomPeak(channel, sample, float(with_channels(model.components_)[k, channel, sample]))


def _matches_its_name(model: "BayesianJADL", k: int) -> bool:
    if k >= len(named := named_windows(model)):
        return True
    (first, last), layout, (channel, sample, _) = (
        named[k].window,
        model._layout(),
        atom_peak(model, k),
    )
    sizes = np.resize(Whitener(model.whitener_).sizes(), len(layout.channels))
    values = comparable_to(channel, layout, sizes) * with_channels(model.components_)[k, :, sample]
    inside = first - 1 / layout.sfreq <= layout.times[sample] <= last + 1 / layout.sfreq
    return bool(inside) and is_bound(values, named[k].channel, named[k].polarity, SHARE_AT_SITE)


def sites_of(
    named: Sequence[NamedWindow],
    layout: Layout,
    atoms: Sequence[tuple[Floats, int]],
    average: Floats | None,
) -> list[Site]:
    """Locate each component on its atom at that one's strongest channel, or else on the average.

    Neither is needed for a component that was given a site and a polarity.
    """
    if atoms:
        return [
            locate(given, wave, layout.times, [c])
            for given, (wave, c) in zip(named, atoms, strict=False)
        ]
    wave = np.zeros((len(layout.channels), layout.n_times)) if average is None else average
    return [locate(given, wave, layout.times, layout.main_channels) for given in named]


def jitter_tests(
    model: "BayesianJADL", recording: Recording, code: BayesianCode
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
    model: "BayesianJADL", code: BayesianCode, k: int, channel: int, test: JitterGain | None
) -> AtomPosterior:
    """Return it with its course at this channel."""
    assert code._deviations is not None and code._resolution is not None
    times, (_, sample, value), used = (
        model._layout().times,
        atom_peak(model, k),
        code.presence[:, k] >= 0.5,
    )
    latency = float(code.latencies[used, k].mean()) if used.any() else 0.0
    jitter = max(FittedBayes(model).jitter(k, code), 1e-9) if used.any() else 1e-9
    amplitude = float(code.amplitudes[:, k].mean())
    course = amplitude * with_channels(model.components_)[k, channel]
    course = gaussian_filter1d(np.interp(times - latency, times, course), jitter * model._rate)
    return AtomPosterior(
        means=Means(times[sample] + latency, jitter, abs(value) * amplitude),
        stderrs=Means(0.0, 0.0, 0.0),
        resolved=Means(1.0, 1.0, 1.0),
        deviations=code._deviations[:, k],
        resolution=code._resolution[:, k].mean(axis=0),
        times=times,
        course=course,
        support=float(model.support_[k]),
        reliability=code._posteriors[k].reliability(used) if k < len(code._posteriors) else np.nan,
        held_out_gain=test.gain if test else np.nan,
        held_out_stderr=test.standard_error if test else np.nan,
        matches_its_name=_matches_its_name(model, k),
    )


def observations(
    recording: Recording,
    subject: str,
    codings: Sequence[Coding],
    events: Sequence[Event],
    channels: Sequence[int | None],
    atoms: Sequence[AtomPosterior],
) -> Observations:
    """``channels`` are the recording's at the components' sites."""
    metadata, n_trials = recording.metadata, len(recording.data)
    conditions = metadata.reindex(columns=[coding.name for coding in main_codings(codings)])
    return Observations(
        recording.name,
        subject,
        conditions.reset_index(drop=True),
        recording.times,
        [None if c is None else np.asarray(plain_channel(recording, c), float) for c in channels],
        {e["name"]: e["median"] + known_latencies(e, metadata, n_trials) for e in events},
        atoms,
    )


def compare_conditions(
    model: "BayesianJADL", recording: Recording, code: BayesianCode | None = None
) -> Comparison:
    """``code`` is the recording's, if it is at hand."""
    named, fitted, atoms = named_windows(model), FittedBayes(model), range(model.n_components_)
    with workers(None):
        waves = [(with_channels(model.components_)[k], atom_peak(model, k).channel) for k in atoms]
        is_open = not waves and any(None in given for given in named)
        sites = sites_of(
            named, model._layout(), waves, plain_average(recording) if is_open else None
        )
        posteriors = []
        if atoms:
            if code is None or fitted.has_seen_conditions:
                times = recording.metadata.filter([event["name"] for event in model.events_])
                code = fitted.encode(recording.data, times)
            tests = jitter_tests(model, recording, code)
            posteriors = [atom_posterior(model, code, k, waves[k][1], tests.get(k)) for k in atoms]
        channels = [site.channel for site in sites]
        seen = observations(
            recording, recording.name, model.codings_, model.events_, channels, posteriors
        )
        agree = [fitted.chains_agree(k) for k in atoms]
        return compare(
            [seen], model.codings_, sites, model.names_, agree, model.params_["estimator"]
        )


def tables_of(model: "BayesianJADL", comparison: Comparison) -> Tables:
    return Tables(comparison, [abs(atom_peak(model, k).value) for k in range(model.n_components_)])

"""A fitted model's named components: where each is, whether it was found, and how it differs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from .._bayes.effects.account import Wave
from .._bayes.effects.averages import Clock
from .._bayes.effects.split import split
from .._bayes.model.binding import is_bound
from .._bayes.model.space import SPIKES
from .._bayes.sampler.support import LEAST_SUPPORT
from .._util.types import Floats
from .bayesian_fit import FittedBayes
from .conditions import MEASURES, Z_95, Effect, design_terms, terms
from .contrast import AtomAccount, Contrast, contrast_of, site_trials
from .named_atoms import POLARITIES
from .recording import Recording, plain_channel
from .subset import subset
from .summary import peak, unit_of, with_channels

if TYPE_CHECKING:
    from .bayesian import BayesianJADL

# The sampler asks more of each draw; their mean, with its ripples, has this much room.
SHARE_AT_SITE = 0.5


@dataclass(frozen=True)
class Site:
    """Where an atom is measured: at a component's site, or else where it is strongest."""

    channel: int
    polarity: int
    height: float  # of the atom there, at its peak
    is_bound: bool  # the atom is what its name says


def locate(
    atom: Floats, times: Floats, strongest: tuple[int, int], given: tuple[Any, ...], alike: Floats
) -> Site:
    """``given`` is a window, a channel and a polarity, or None for each. ``alike`` marks a unit."""
    (window, site, polarity), (channel, sample) = given, strongest
    channel, step = channel if site is None else site, times[1] - times[0]
    value, polarity = atom[channel, sample], POLARITIES[polarity]
    inside = window is None or window[0] - step <= times[sample] <= window[1] + step
    is_named = inside and is_bound(alike * atom[:, sample], site, polarity, SHARE_AT_SITE)
    return Site(channel, polarity or (1 if value >= 0 else -1), abs(float(value)), bool(is_named))


def site_of(model: "BayesianJADL", k: int) -> Site:
    atom, strongest = with_channels(model.components_)[k], peak(model, k)
    window = site = polarity = None
    if k < len(components := model.params_["components"]):
        window, (site, polarity) = components[k][1:3], [*components[k][3:], None, None][:2]
    if site is not None:
        site = (model.ch_names_ or list(map(str, range(len(atom))))).index(str(site))
    unit = unit_of(model, strongest[0] if site is None else site)
    alike = np.array([unit_of(model, c) == unit for c in range(len(atom))])
    return locate(atom, model._times(), strongest, (window, site, polarity), alike)


def _atom_stands(model: "BayesianJADL", k: int) -> bool:
    return bool(model.support_[k] >= LEAST_SUPPORT and site_of(model, k).is_bound)


def is_found(model: "BayesianJADL", k: int) -> bool:
    """Tell whether the trials show the atom, or their averages show the component."""
    contrast = contrast_at(model, k)
    return _atom_stands(model, k) or (contrast is not None and contrast.is_shown)


def is_supported(model: "BayesianJADL", k: int) -> bool:
    return is_found(model, k) and FittedBayes(model).chains_agree(k)


def contrast_at(model: "BayesianJADL", k: int) -> Contrast | None:
    return model.contrasts_[k] if k < len(model.contrasts_) else None


def _atom_account(model: "BayesianJADL", k: int, site: Site, clock: Clock) -> AtomAccount:
    fitted, steps = FittedBayes(model), [term.step for term in terms(model.codings_)]
    effects = np.reshape([effect[3:] for effect in fitted.effects(k)], (len(steps), 3, 3))
    effects = effects * np.outer(steps, [1, 1, site.height])[..., None]
    scores = Z_95 * effects[..., 0] / (effects[..., 2] - effects[..., 0] + 1e-300)
    course = (
        site.polarity * with_channels(model.components_)[k, site.channel] / (site.height + 1e-300)
    )
    latency, log_jitter, _ = fitted.drawn(k).parameters[:, :, 0].mean(axis=0)
    wave = Wave(
        np.interp(clock.times - latency / fitted.rate, model._times(), course),
        site.height * float(fitted.sizes(k).mean()),
        float(np.exp(log_jitter)) / fitted.rate,
    )
    stands = _atom_stands(model, k)
    return AtomAccount(
        wave, np.dstack([effects, 2 * stats.norm.sf(np.abs(scores))]), stands, stands
    )


def fit_contrasts(model: "BayesianJADL", X: Any) -> list[Contrast | None]:
    """Return one for each component, if there are conditions and the trials are no counts."""
    if not model.codings_ or model.draws_ is None or model.draws_.space.signal == SPIKES:
        return []
    contrasts: list[Contrast | None] = []
    for k, (_, first, last, *_) in enumerate(model.params_["components"]):
        site = site_of(model, k)
        is_recording = isinstance(X, Recording)
        values = (
            plain_channel(X, site.channel) if is_recording else model._given(X)[0][:, site.channel]
        )
        values, metadata = subset(values, X.metadata, [c["name"] for c in model.codings_])
        design = design_terms(model.codings_, metadata)
        trials = site_trials(np.asarray(values, float), model._times(), design, site.polarity)
        if len(trials.values) <= design.shape[1] + 2:  # the site is dead
            contrasts.append(None)
            continue
        found = split([trials], clock := Clock.of([trials], (first, last)))
        atom = _atom_account(model, k, site, clock)
        contrasts.append(contrast_of(site.channel, site.polarity, found, found.terms, atom))
    return contrasts


def effects_at(model: "BayesianJADL", k: int) -> list[Effect]:
    """Return an atom's effects, with amplitudes in the unit of its code."""
    contrast = contrast_at(model, k)
    if contrast is None or contrast.is_wave:
        return FittedBayes(model).effects(k)
    units = np.array([1, 1, site_of(model, k).height + 1e-300])
    return [
        Effect(term.coding["name"], measure, term.name, *(bounds[:3] / (unit * term.step)))
        for term, effects in zip(terms(model.codings_), contrast.effects, strict=True)
        for measure, bounds, unit in zip(MEASURES, effects, units, strict=True)
    ]

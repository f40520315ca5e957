"""What a fit has found, in plain words."""

from collections.abc import Iterator

import numpy as np

from .._models.bayesian_code import BayesianCode
from .._models.bayesian_fit import FittedBayes
from .._models.components import effects_at, is_found
from .._models.conditions import Effect
from .._models.named_atoms import known_latencies
from .._models.subset import MOST_TRIALS
from .._util.checks import listing
from ..io._results import INTERVAL_LEVEL
from ._result import Result

UNIT_NAMES = {"s": "seconds", "ms": "milliseconds"}


def findings(result: Result) -> Iterator[str]:
    model, n_atoms = result.bayes, len(result.model.components_)
    if model and model.locked_.any():
        yield "Part of the response is locked to time zero; it is in the denoised trials."
        if n_atoms == 0:
            yield "No waveform moves clearly enough to be found unasked. See --component."
    elif n_atoms == 0:
        yield "The trials hold no repeated waveform: no atom stands out from the noise."
    for k in range(n_atoms):
        if k not in result.used_atoms:
            yield f"{result.title(k)} is in no trial."
            continue
        yield " ".join([_describe(result, k), *_timing(result, k)])
        if model and not result.applied:
            yield from _effects(result, k)
    if model and not result.applied and len(result.recording.data) > MOST_TRIALS:
        yield f"The atoms and effects were learned from a random {MOST_TRIALS:,} of the trials."
    whitener, recording = result.model.whitener_, result.recording
    if whitener is not None and (stuck := np.flatnonzero(~whitener.any(axis=0))).size:
        names = listing(recording.channels[c] for c in stuck)
        yield f"Left out channel(s) {names}: stuck at a constant."
    if not result.applied and (rejected := getattr(result.model, "rejected_", None)):
        numbers = listing(recording.metadata.index[rejected])
        yield (
            f"The atoms were not learned from trial(s) {numbers}, "
            "which are far larger than the others, as with a blink."
        )
    if model and len(model.mains_):
        lines = listing(f"{line * result.recording.sfreq:g}" for line in model.mains_)
        yield f"Mains interference was left out of the fit, at {lines} Hz."


def _describe(result: Result, k: int) -> str:
    recording, used = result.recording, ~np.isnan(result.code.latencies[:, k])
    (channel, sample), (size, unit) = result.peak(k), result.at_peak(k)
    text = f"{result.title(k)}: peak at {1000 * recording.times[sample]:.0f} ms, "
    text += f"{size * result.mean_amplitude(k):+.3g} {unit}".strip()
    if len(recording.channels) > 1:
        text += f" on {recording.channels[channel]}"
    return text + f", in {used.sum()} of {len(used)} trials."


def _timing(result: Result, k: int) -> Iterator[str]:
    code, used = result.code, ~np.isnan(result.code.latencies[:, k])
    if not (result.bayes and isinstance(code, BayesianCode)):
        yield f"Its latencies have an sd of {1000 * code.latencies[used, k].std():.0f} ms."
        return
    if event := result.event(k):
        given = ~np.isnan(known_latencies(event, result.recording.metadata, len(used)))
        read = "" if result.applied else f", read as {UNIT_NAMES[event['unit']]}"
        yield f"Its time is given in {given.sum()} trials{read}, and estimated in {(~given).sum()}."
        used &= ~given
    else:
        jitter = 1000 * FittedBayes(result.bayes).jitter(k, code)
        reliability = "" if np.isnan(r := code.reliability[k]) else f", reliability {r:.2f}"
        yield f"Jitter {jitter:.0f} ms (sd){reliability}."
    if used.any():
        low, high = code.latency_interval(INTERVAL_LEVEL)
        width = 500 * np.median((high - low)[used, k])
        yield f"A typical {INTERVAL_LEVEL:.0%} interval is ±{width:.{int(width < 10)}f} ms."
    if k in result.jitter and result.jitter[k].is_real:
        yield confirmed_jitter(not result.bayes.names_[k] or is_found(result.bayes, k))


def confirmed_jitter(is_the_atoms: bool) -> str:
    """The atom of a component that was not found follows whatever moves in its window."""
    if is_the_atoms:
        return "The jitter is real: shifts help to predict held-out trials."
    return "Shifts help to predict held-out trials, but what moves may be another wave."


def _effects(result: Result, k: int) -> Iterator[str]:
    size, unit = result.at_peak(k)
    scales = {
        "latency_s": (1000.0, " ms"),
        "jitter_s": (1000.0, " ms"),
        "amplitude": (abs(size), f" {unit}".rstrip()),
    }

    def words(effect: Effect) -> str:
        factor, unit = scales[effect.measure]
        estimate, low, high = (
            f"{factor * v:+.3g}" for v in (effect.estimate, effect.low, effect.high)
        )
        return f"{effect.measure.removesuffix('_s')} {estimate}{unit} ({low} to {high})"

    effects = effects_at(result.model, k)
    for by, term in dict.fromkeys((effect.by, effect.term) for effect in effects):
        what = f"per unit of {by}" if term == by else f"{by}, {term}"
        listed = ", ".join(words(e) for e in effects if (e.by, e.term) == (by, term))
        yield f"{result.title(k)}, {what}, with 95% intervals: {listed}."

"""What has been found, in plain words."""

from collections.abc import Iterator

import numpy as np

from .._effects.design.inference import ALPHA
from .._effects.estimates import AtomEffects
from .._models.ordering import MOST_TRIALS
from .._util.checks import listing
from ..io._results import INTERVAL_LEVEL
from ._fit import RecordingFit
from ._lead import lines
from ._result import AtomSummary, Result
from ._wording import NOUNS, milliseconds, signed, unit_of_measure, with_unit

UNIT_NAMES = {"s": ", read as seconds", "ms": ", read as milliseconds", "": ""}


def _describe(result: Result, atom: AtomSummary) -> Iterator[str]:
    text = f"{atom.title}: peak at {milliseconds(atom.peak_time)} ms"
    if np.isfinite(atom.peak_time_sd):
        text += f" (sd {milliseconds(atom.peak_time_sd)} ms between subjects)"
    text += ", " + with_unit(f"{atom.height:+.3g}", result.layout.unit(atom.channel))
    text += f" on {result.layout.channels[atom.channel]}" * (len(result.layout.channels) > 1)
    if atom.n_used is not None:
        text += f", in {atom.n_used} of {sum(map(len, result.conditions.values()))} trials"
    yield f"{text}."

    if times := atom.known_times:
        yield (
            f"Its time is given in {times.n_given} trials{UNIT_NAMES[times.unit]}, and estimated "
            f"in {times.n_estimated}."
        )
    elif result.fit and not result.fit.bayes:
        yield f"Its latencies have an sd of {milliseconds(atom.jitter)} ms."
    else:
        reliability = f", reliability {atom.reliability:.2f}" * bool(np.isfinite(atom.reliability))
        yield f"Jitter {milliseconds(atom.jitter)} ms (sd){reliability}."
    if np.isfinite(atom.interval):
        yield f"A typical {INTERVAL_LEVEL:.0%} interval is ±{milliseconds(atom.interval)} ms."
    if (evidence := result.evidence(atom.number)) and evidence.jitter_is_confirmed:
        # The atom of a component follows whatever moves in its window.
        if evidence.matches_its_name and (not atom.name or evidence.stands_out):
            yield "The jitter is real: shifts help to predict held-out trials."
        else:
            yield "Shifts help to predict held-out trials, but what moves may be another wave."


def _effects(result: Result, atom: AtomSummary, effects: AtomEffects) -> Iterator[str]:
    for term_effects in effects.reported:
        if all(np.isnan(effect.estimate) for effect in term_effects.effects.values()):
            yield f"{atom.title}, {term_effects.term.title}: this cannot be estimated."
            continue
        listed = ", ".join(
            f"{NOUNS[m]} {signed(effect, unit_of_measure(m, result.layout, atom.channel))}"
            for m, effect in term_effects.effects.items()
        )
        yield f"{atom.title}, {term_effects.term.title}, with 95% intervals: {listed}."


def _about_the_locked_part(fit: RecordingFit) -> Iterator[str]:
    has_atoms = len(fit.model.components_) > 0
    if fit.bayes and fit.bayes.locked_.any():
        yield "Part of the response is stimulus-locked; the denoised trials include it."
        if not has_atoms:
            yield "No waveform moves clearly enough to be detected automatically. See --component."
    elif not has_atoms:
        yield (
            "The search detected no repeated waveform. It can miss a weak one, above all among "
            "many channels: if you expect a component, give its window with --component."
        )


def _about_what_was_left_out(fit: RecordingFit) -> Iterator[str]:
    whitener, recording = fit.model.whitener_, fit.recording
    if fit.bayes and not fit.applied and len(recording.data) > MOST_TRIALS:
        yield f"The atoms were learned from a random {MOST_TRIALS:,} of the trials."
    if whitener is not None and (stuck := np.flatnonzero(~whitener.any(axis=0))).size:
        names = listing(recording.channels[c] for c in stuck)
        yield f"Left out channel(s) {names}: stuck at a constant."
    if not fit.applied and (rejected := getattr(fit.model, "rejected_", None)):
        numbers = listing(recording.metadata.index[rejected])
        yield (
            f"The atoms were not learned from trial(s) {numbers}, "
            "which are far larger than the others, as with a blink."
        )
    if fit.bayes and len(fit.bayes.mains_):
        lines = listing(f"{line * recording.sfreq:g}" for line in fit.bayes.mains_)
        yield f"Mains interference was left out of the fit, at {lines} Hz."


def details(result: Result, is_brief: bool = False) -> Iterator[str]:
    """Yield what the single-trial model has found; in brief, only of the named atoms."""
    if result.fit and not is_brief:
        yield from _about_the_locked_part(result.fit)
    elif result.group and not result.atoms:
        yield "The recordings share no waveform that stands out from the noise. See --component."
    for atom in (atom for atom in result.atoms if atom.name or not is_brief):
        if np.isnan(atom.height):
            yield f"{atom.title} is in no trial."
            continue
        yield " ".join(_describe(result, atom))
        if (effects := result.effects_on(atom.number)) and not effects.site:
            yield from _effects(result, atom, effects)
    if result.fit:
        yield from _about_what_was_left_out(result.fit)
    if (n_tests := (corrected := result.tables.effects["p_corrected"]).count()) > 1:
        family = "the named components" if result.tables.comparison.components else "all atoms"
        yield (
            f"There are {n_tests} tests of {family}. Holm's correction at {ALPHA:.0%} leaves "
            f"{(corrected < ALPHA).sum()} of them significant."
        )


def findings(result: Result, is_brief: bool = False) -> list[str]:
    n_subjects = result.tables.comparison.n_subjects
    counts = f"{len(result.conditions)} recordings of {n_subjects} subject(s)."
    return [*[counts] * result.is_study, *lines(result), *details(result, is_brief)]

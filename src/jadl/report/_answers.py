"""Each component's answer in one sentence, and what qualifies it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._effects.changes import DelayBasis
from .._effects.choice import AUTO, AVERAGES, SHOWN_BY_AN_EFFECT, TRIALS
from .._effects.design.inference import ALPHA
from .._effects.estimates import AMPLITUDE, GAIN, JITTER, LATENCY, AtomEffects, Effect, TermEffects
from .._effects.site import Site
from ._result import Result
from ._wording import (
    NOUNS,
    Unit,
    at_site,
    joined,
    not_found,
    number,
    signed,
    title_of,
    unit_of_measure,
    with_unit,
)

DIRECTIONS = {
    LATENCY: ("earlier", "later"),
    AMPLITUDE: ("smaller", "larger"),
    JITTER: ("less jitter", "more jitter"),
}
CONVENTIONAL = {
    LATENCY: {"area_latency_s": "half-area latency", "peak_latency_s": "peak latency"},
    AMPLITUDE: {"mean_amplitude": "mean amplitude", "peak_amplitude": "peak amplitude"},
}
UNEQUAL, VERY_UNEQUAL = 2.0, 4.0  # times as many trials
SOURCES = {AVERAGES: "the averages", TRIALS: "the single trials"}


@dataclass(frozen=True)
class Answer:
    """What one term does to one component."""

    result: Result
    component: AtomEffects
    site: Site
    p: int  # the term's number

    @property
    def reported(self) -> TermEffects:
        return self.component.reported[self.p]

    def _unit(self, measure: str) -> Unit:
        return unit_of_measure(measure, self.result.layout, self.site.channel)

    def _question(self) -> tuple[str, str]:
        """Return what is compared, and for whom a difference is stated."""
        term = self.reported.term
        *firsts, last = (
            f"each unit of {column.name}"
            if level is None
            else f"{level} against {column.levels[0]}"
            for column, level in term.contrasts
        )
        if firsts:
            return f"how the effect of {last} changes for {joined(firsts)}", ""
        if term.is_slope:
            return term.coding.name, " for each unit more"
        among_others = len(self.result.tables.comparison.codings) > 1
        return last + f" in {term.coding.name}" * among_others, f" for {term.contrasts[0].level}"

    def _directed(self, effect: Effect, measure: str, bound: str = "") -> str:
        """Return a significant effect, as in ``12 ms later (8 to 16)``."""
        unit, direction = self._unit(measure), DIRECTIONS[measure][effect.estimate > 0]
        low, estimate, high = map(number, sorted(unit[0] * np.abs(effect[:3])))
        return f"{bound}{with_unit(estimate, unit)} {direction} ({low} to {high})"

    def _about_the_delays(self) -> str:
        delays, term = self.reported.delays, self.reported.term
        if delays is None or delays.basis in (DelayBasis.AGREED, DelayBasis.WHOLE_WAVE):
            return ""
        detail, slow = (signed(Effect.of(test, term), self._unit(LATENCY)) for test in delays[1:])
        if delays.basis is DelayBasis.SLOW_WAVE:
            return (
                " The delay is a lower bound: the slow part of the waveform moves, but its fast "
                f"part gives {detail}, so only some of the response is delayed."
            )
        verdict = (
            "The length of the delay"
            if self.reported.effects[LATENCY].direction
            else "The change of latency"
        )
        return (
            f" {verdict} is undecided, because the fast and the slow part of the waveform "
            f"disagree: {detail} against {slow}."
        )

    @property
    def sentence(self) -> str:
        (what, whom), effects, delays = (
            self._question(),
            self.reported.effects,
            self.reported.delays,
        )
        title = title_of(self.result.tables.comparison, self.component)
        if np.isnan(effects[AMPLITUDE].p):
            return f"{title}, {what}: this cannot be estimated; see the warning."
        if not self.component.is_found:
            return not_found(self.result.layout, self.site)
        basis = delays.basis if delays else DelayBasis.AGREED
        bounds = {
            LATENCY: "at least " * (basis is DelayBasis.SLOW_WAVE),
            JITTER: "up to " * bool(delays),
        }
        found = [
            self._directed(effects[m], m, bounds.get(m, ""))
            for m in DIRECTIONS
            if effects[m].direction
        ]
        clauses = [f"{joined(found)}{whom}"] if found else []
        open_ = {LATENCY: basis is DelayBasis.DISPUTED, JITTER: np.isnan(effects[JITTER].p)}
        if unclear := [NOUNS[m] for m in DIRECTIONS if not (effects[m].direction or open_.get(m))]:
            clauses.append(f"no clear change of {joined(unclear, 'or')}")
        if open_[JITTER]:
            clauses.append("the averages cannot compare jitter between subjects")
        if effects[GAIN].direction:
            whole = "difference wave" if basis is DelayBasis.WHOLE_WAVE else "response"
            scaled = f"the whole {whole}" if delays else "the wave in single trials"
            clauses.append(f"{scaled} has a gain of {signed(effects[GAIN], self._unit(GAIN))}")
        if (parts := self.reported.parts) and parts.leaves_much:
            unit = self._unit(AMPLITUDE)
            residual = number(unit[0] * parts.residual.estimate / self.reported.term.coding.step)
            clauses.append(f"a difference of another shape remains, of {with_unit(residual, unit)}")
        evidence = self.component.evidence
        is_unconverged = (
            self.component.estimator == TRIALS and evidence and not evidence.chains_agree
        )
        return (
            f"{title}, {what}: {'; '.join(clauses)}.{self._about_the_delays()}"
            + " The sampler's chains disagree on it; see the warning." * bool(is_unconverged)
        )

    def _about_the_correction(self) -> Iterator[str]:
        term, table = self.reported.term, self.result.tables.effects
        labels = [self.component.number, term.coding.name, term.name]
        rows = table[(table[["atom", "by", "term"]] == labels).all(axis=1)]
        if len(lost := rows["measure"][(rows["p"] < ALPHA) & (rows["p_corrected"] >= ALPHA)]):
            yield (
                f"The change of {joined(list(lost.map(NOUNS)))} does not survive Holm's correction "
                f"for {table['p_corrected'].count()} tests."
            )

    def _about_the_estimators(self) -> Iterator[str]:
        """Say where they differ in their verdicts and estimates, or have incompatible estimates."""
        if len(each := self.component.by_estimator) < 2:
            return
        delays, evidence = each[AVERAGES][self.p].delays, self.component.evidence
        qualifier = "" if evidence and evidence.favours_trials else "less trustworthy "
        is_bound = {JITTER: True, LATENCY: delays and delays.basis is DelayBasis.SLOW_WAVE}
        for measure in DIRECTIONS:
            first, second = pair = [each[name][self.p].effects[measure] for name in SOURCES]
            gap, halves = abs(first.estimate - second.estimate), [e.high - e.estimate for e in pair]
            differ = first.direction != second.direction and gap > min(halves)
            differ |= gap > math.hypot(*halves) and not is_bound.get(measure)
            if differ and not np.isnan([first.p, second.p]).any():
                yield (
                    f"The two estimators disagree on {NOUNS[measure]}: the averages give "
                    f"{signed(first, self._unit(measure))}, and the {qualifier}single trials "
                    f"{signed(second, self._unit(measure))}."
                )

    def _conventional(self, measure: str) -> dict[str, Effect]:
        """Return the measures of that kind that can be tested, the clearest first."""
        assert self.component.conventional
        tests, term = self.component.conventional.tests[self.p], self.reported.term
        known = [(label, tests[m]) for m, label in CONVENTIONAL[measure].items() if tests[m].p >= 0]
        return {label: Effect.of(test, term) for label, test in sorted(known, key=lambda k: k[1].p)}

    def _unequal_counts(self) -> list[tuple[str, float]]:
        """Return two levels with their median numbers of trials, if those differ much."""
        (column, level), *others = self.reported.term.contrasts
        if others or level is None or self.component.conventional is None:
            return []
        counts = self.component.conventional.counts(column)
        pair = [
            (g, float(np.median(n[n > 0])))
            for g in (column.levels[0], level)
            if (n := counts[g]).any()
        ]
        fewer, more = sorted(n for _, n in pair) if len(pair) == 2 else (1, 1)
        return pair if more >= UNEQUAL * fewer else []

    def _peaks_follow_the_counts(self) -> bool:
        pair, peak = self._unequal_counts(), self._conventional(AMPLITUDE).get("peak amplitude")
        return bool(
            pair
            and peak
            and self.site.polarity * peak.direction == np.sign(pair[0][1] - pair[1][1])
        )

    def _about_the_counts(self) -> Iterator[str]:
        if not (pair := self._unequal_counts()):
            return
        (fewer, few), (more, many) = sorted(pair, key=lambda level: level[1])
        if many >= VERY_UNEQUAL * few or self._peaks_follow_the_counts():
            yield (
                f"The unequal trial counts bias the peak amplitude: an average has about {few:g} "
                f"trials for {fewer} and {many:g} for {more}, and noise makes a peak larger. "
                "Mean amplitude has no such bias."
            )

    def _about_the_conventional(self, measure: str) -> Iterator[str]:
        effects, conventional = self.reported.effects, self._conventional(measure)
        sign, ours = self.site.polarity if measure == AMPLITUDE else 1, effects[measure]
        agree = ours.direction and sign * ours.direction in [
            e.direction for e in conventional.values()
        ]
        if agree or not conventional:
            return
        label, theirs = next(iter(conventional.items()))
        quoted = f"{label}, by {signed(theirs, self._unit(measure))}"
        if theirs.direction:
            causes = [
                f"The change of {NOUNS[m]}" for m in NOUNS if m != measure and effects[m].direction
            ]
            causes += [f"Activity locked to {name}" for name in self.result.locked]
            why = f"{causes[0]} affects that measure too." if causes else "Treat this as undecided."
            if label == "peak amplitude" and self._peaks_follow_the_counts():
                why = "The unequal numbers of trials are the likely cause."
            verdict = "the opposite" if ours.direction else f"no clear change of {NOUNS[measure]}"
            yield f"The conventional measures differ in {quoted}, but jadl finds {verdict}. {why}"
        elif ours.direction:
            why = "Its interval includes jadl's estimate, so the two do not conflict."
            if not theirs.low <= sign * ours.estimate <= theirs.high:
                why = "That measure is also affected by other activity in the window."
            yield f"The conventional measures show no clear difference in {quoted}. {why}"

    @property
    def remarks(self) -> list[str]:
        """What stands under the sentence."""
        if np.isnan(self.reported.effects[AMPLITUDE].p):
            return []
        if self.component.is_found:
            conventional = (text for m in CONVENTIONAL for text in self._about_the_conventional(m))
            return [
                *self._about_the_correction(),
                *self._about_the_estimators(),
                *conventional,
                *self._about_the_counts(),
            ]
        mean = self._conventional(AMPLITUDE).get("mean amplitude")
        if mean is None or not mean.direction:
            return list(self._about_the_counts())
        return [
            "The conditions do differ in mean amplitude, by "
            f"{signed(mean, self._unit(AMPLITUDE))} for {self.reported.term.name}. A component "
            f"without a peak needs an effect with p < {SHOWN_BY_AN_EFFECT:g} to count as found."
        ]


def answers_of(result: Result, component: AtomEffects) -> list[Answer]:
    assert component.site
    return [Answer(result, component, component.site, p) for p in range(len(component.reported))]


def reason_for_the_estimator(result: Result, component: AtomEffects) -> str:
    """Return the end of a sentence that says which estimator is reported."""
    if result.tables.comparison.difference:
        return "since only averages have a difference wave"
    if result.tables.comparison.asked_estimator != AUTO:
        return "as was fixed beforehand"
    if (evidence := component.evidence) is None:
        return "since the single-trial fit is incomplete"
    if evidence.favours_trials:
        return "since held-out trials confirm its single-trial latencies"
    if not evidence.jitter_is_confirmed:
        return "since held-out trials do not confirm its single-trial latencies"
    if not evidence.matches_its_name:
        return "since its single-trial waveform does not match the given window, site or polarity"
    if not evidence.chains_agree:
        return "since the sampler's chains disagree on its single-trial waveform"
    if evidence.response_moves_too:
        return "since the surrounding response shifts together with it from trial to trial"
    return (
        f"since its single-trial latencies have a reliability of only {evidence.reliability:.2f}, "
        f"below {evidence.needed_reliability:g}"
    )


def basis(result: Result, component: AtomEffects) -> str:
    assert component.site
    larger = "positive" if component.site.polarity > 0 else "negative"
    return (
        f"The effects on {component.name} come from {SOURCES[component.estimator]}, "
        f"{reason_for_the_estimator(result, component)}. Larger means more {larger}"
        f"{at_site(result.layout, component.site)}."
    )

"""What a study has found, in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from .._bayes.jitter_test import SMALLEST_GAIN
from .._models.conditions import MEASURES, Coding, Term, n_lacking, plain_codings, terms
from .._models.contrast import Contrast
from .._models.regression import mean_test
from .._models.study_model import StudyModel, peak_of, waveform
from .._models.summary import UNITS
from .._util.checks import counted, listing
from ..report._cautions import disagreement
from ..report._comparison import Comparison
from ..report._findings import confirmed_jitter
from ..report._methods import convergence, whole_responses
from ._contrasts import MEAN, atom_is_supported, is_found
from ._diagnostics import chains_agree
from ._part import Part

FEW_SUBJECTS = 6


def differs(effect: Any) -> bool:
    return bool(effect["low"] > 0 or effect["high"] < 0)


@dataclass(frozen=True)
class Findings:
    study: StudyModel
    parts: Sequence[Part]
    comparison: Comparison
    subjects: pd.DataFrame
    recordings: pd.DataFrame
    diagnostics: pd.DataFrame

    @property
    def effects(self) -> pd.DataFrame:
        return self.comparison.effects

    @property
    def contrasts(self) -> list[Contrast | None]:
        named = [site.contrast for site in self.comparison.sites]
        return named + [None] * (len(self.study.atoms) - len(named))

    @property
    def n_subjects(self) -> int:
        return len({part.subject for part in self.parts})

    def title(self, k: int) -> str:
        return f"Atom {k} ({name})" if (name := self.study.names_[k]) else f"Atom {k}"

    def units(self, k: int) -> dict[str, tuple[float, str]]:
        """Return the factor to each measure's unit for readers, and that unit."""
        size = UNITS.get(self.study.layout.kinds[peak_of(self.study, k)[0]], (1.0, ""))
        return dict.fromkeys(["peak_time_s", *MEASURES], (1000.0, "ms")) | {"amplitude": size}

    def values(self, k: int, measure: str, term: str = MEAN, by: str = "") -> pd.Series:
        """Return a value for each subject."""
        rows = (self.subjects[["atom", "measure", "term", "by"]] == [k, measure, term, by]).all(
            axis=1
        )
        return self.subjects[rows].set_index("subject")["value"]

    def effects_of(self, k: int, term: Term) -> pd.DataFrame:
        labels = [k, term.name, term.coding["name"]]
        rows = (self.effects[["atom", "term", "by"]] == labels).all(axis=1)
        return self.effects[rows].set_index("measure")

    def jitter_is_real(self, k: int) -> bool | None:
        """Test the subjects' held-out gains; None for an atom at known times."""
        gains = (
            self.recordings.query(f"atom == {k}").groupby("subject")["jitter_gain"].mean().dropna()
        )
        if gains.empty:
            return None
        # A few subjects with strong atoms would otherwise drown the agreement of all.
        _, low, *_ = mean_test(np.arcsinh(gains.to_numpy() / SMALLEST_GAIN)).summary()
        return bool(gains.mean() > SMALLEST_GAIN and low > 0)

    def is_found(self, k: int) -> bool:
        return is_found(self.study, self.parts, k, self.contrasts[k])

    def _describe(self, k: int) -> str:
        (channel, sample, _), (factor, unit) = peak_of(self.study, k), self.units(k)["amplitude"]
        times, jitter = (
            1000 * self.values(k, "peak_time_s"),
            1000 * self.values(k, "jitter_s").mean(),
        )
        size = (
            factor * self.study.components_[k, channel, sample] * self.values(k, "amplitude").mean()
        )
        text = f"{self.title(k)}: peak at {times.mean():.0f} ms"
        text += f" (sd {times.std():.0f} ms between subjects)" * (len(times) > 1)
        text += f", {size:+.3g} {unit}".rstrip()
        text += f" on {self.study.ch_names_[channel]}" * (len(self.study.ch_names_) > 1)
        text += f". Jitter {jitter:.0f} ms (sd) between trials."
        if self.jitter_is_real(k):
            text += " " + confirmed_jitter(not self.study.names_[k] or self.is_found(k))
        return text

    def _effect(self, k: int, term: Term) -> str:
        listed = []
        for measure, effect in self.effects_of(k, term).iterrows():
            factor, unit = self.units(k)[measure]
            estimate, low, high = (
                f"{factor * effect[c]:+.3g}" for c in ("estimate", "low", "high")
            )
            interval = f" ({low} to {high})" * bool(np.isfinite(effect["low"]))
            interval += "*" * bool(effect["p_corrected"] < 0.05)
            listed.append(f"{measure.removesuffix('_s')} {estimate} {unit}".rstrip() + interval)
        if np.isnan(effect["estimate"]):
            return f"{self.title(k)}, {term.title}: this cannot be estimated."
        across = f"95% intervals across {effect['n_subjects']} subject(s)"
        return f"{self.title(k)}, {term.title}, with {across}: {', '.join(listed)}."

    def _smeared(self, k: int, jitter: float) -> float:
        """Return what this jitter leaves of the atom's peak in an average."""
        channel, sample, _ = peak_of(self.study, k)
        steps = np.linspace(-3, 3, 61)
        course = waveform(self.study, k, self.study.times_[sample] + jitter * steps)[channel]
        return abs(float(np.average(course, weights=np.exp(-(steps**2) / 2))))

    def _causes(self, k: int, coding: Coding) -> Iterator[str]:
        """Split the change in the atom's average between its amplitude and its jitter."""
        each = [self.effects_of(k, term) for term in terms([coding])]
        first, *others = coding["levels"]
        jitter, amplitude = (
            self.values(k, m).mean() - np.dot(coding["means"], [e.at[m, "estimate"] for e in each])
            for m in MEASURES[1:]
        )
        for level, effects in zip(others, each, strict=True):
            of_jitter, of_amplitude = effects.loc["jitter_s"], effects.loc["amplitude"]
            if not (
                min(amplitude, amplitude + of_amplitude["estimate"], jitter) > 0
                and np.isfinite(of_jitter["low"])
            ):
                continue
            gain = 1 + of_amplitude["estimate"] / amplitude
            kept = self._smeared(k, max(jitter + of_jitter["estimate"], 0)) / self._smeared(
                k, jitter
            )
            found = [
                f"{'more' if effect['estimate'] > 0 else 'less'} {cause}"
                for cause, effect in (("amplitude", of_amplitude), ("jitter", of_jitter))
                if differs(effect)
            ]
            verdict = f"The subjects show {' and '.join(found)} in {level}"
            if len(found) == 1:
                other = "amplitude" if differs(of_jitter) else "jitter"
                verdict += f", and no clear change in {other}"
            yield (
                f"{self.title(k)}, {coding['name']}: its average is {abs(gain * kept - 1):.0%} "
                f"{'smaller' if gain * kept < 1 else 'larger'} in {level} than in {first}. "
                f"Of that, amplitude gives {gain - 1:+.0%} and jitter {kept - 1:+.0%}. "
                f"{verdict if found else 'Neither is clear across subjects'}."
            )

    def findings(self) -> list[str]:
        lines = [f"{len(self.parts)} recordings of {self.n_subjects} subject(s)."]
        if not self.study.atoms:
            lines.append("They share no waveform that stands out from the noise. See --component.")
        for k in range(len(self.study.atoms)):
            if not self.is_found(k):
                lines.append(f"{self.title(k)}: the recordings do not support it.")
                continue
            if atom_is_supported(self.parts, k):
                lines.append(self._describe(k))
            is_wave = (contrast := self.contrasts[k]) is None or contrast.is_wave
            for coding in self.study.codings:
                lines += [self._effect(k, term) for term in terms([coding])]
                lines += self._causes(k, coding) if is_wave and "levels" in coding else ()
        if n_tests := self.effects["p"].count():
            lines.append(
                f"The study makes {n_tests} tests. A * marks those that survive Holm's correction "
                f"at 5%: {(self.effects['p_corrected'] < 0.05).sum()} of them."
            )
        return lines

    def _about_the_design(self) -> Iterator[str]:
        for coding in plain_codings(self.study.codings):
            counts = {part.name: n_lacking(coding, part.table) for part in self.parts}
            if lacking := [f"{name} ({n})" for name, n in counts.items() if n]:
                yield (
                    f"Trials that lack a value of {coding['name']} count as average: "
                    f"{listing(lacking)}."
                )
        for term in terms(self.study.codings) if self.study.atoms else ():
            effect = self.effects_of(0, term).iloc[0]
            if np.isnan(effect["estimate"]):
                others = [c["name"] for c in plain_codings(self.study.codings) if c != term.coding]
                yield (
                    f"The effect {term.title} cannot be estimated: no subject has its levels"
                    + f", or the subjects do not tell it from {listing(others)}" * bool(others)
                    + "."
                )
            elif (n := effect["n_subjects"]) < self.n_subjects:
                yield (
                    f"Only {n} of {self.n_subjects} subjects count for {term.title}: the others "
                    "lack a condition or the site."
                )

    def cautions(self) -> Iterator[str]:
        yield from self._about_the_design()
        for k in range(len(self.study.atoms)):
            if not chains_agree(self.diagnostics, k):
                contrast = self.contrasts[k]
                yield disagreement(self.title(k), contrast is not None and contrast.is_shown)
            if not self.is_found(k):
                others = {event["name"] for event in self.study.events} - {self.study.names_[k]}
                beyond = f", beyond what is locked to {listing(sorted(others))}" * bool(others)
                yield (
                    f"Nothing stands out from the noise for {self.title(k)}{beyond}, so its "
                    "latencies and effects mean little. Centre a window on its wave, and give a "
                    "site and a polarity."
                )
                continue
            if not atom_is_supported(self.parts, k):
                yield (
                    f"The averages show {self.title(k)}, but single trials hardly do. Its effects "
                    "hold; its jitter, single latencies and single amplitudes mean little."
                )
                continue
            rows = self.recordings.query(f"atom == {k}")
            if bad := list(rows["recording"][rows["problem"] != ""]):
                yield (
                    f"Single trials show {self.title(k)} poorly in {len(bad)} of {len(rows)} "
                    f"recordings: {listing(bad)}. These lean on the group; see recordings.csv."
                )
            if self.jitter_is_real(k) is False:
                yield (
                    f"For {self.title(k)} the jitter may not be real: across subjects, shifts do "
                    "not clearly help to predict held-out trials. Trust its mean latency more than "
                    "its jitter and its single latencies."
                )
        for site in self.comparison.sites:
            if lacking := [p.name for p in self.parts if f"site{site.atom}" not in p.arrays]:
                yield (
                    f"The averages and usual measures of {site.window.name} leave out the "
                    f"recordings that lack {site.channel}: {listing(lacking)}."
                )
        if self.study.codings and (rare := np.flatnonzero(self.study.layout.shares < 1)).size:
            yield (
                "The cluster test leaves out a channel if a subject lacks it. Some recordings "
                f"lack {listing(self.study.ch_names_[c] for c in rare)}."
            )
        if self.study.codings and self.n_subjects < FEW_SUBJECTS:
            yield (
                f"With {self.n_subjects} subject(s), an interval across subjects is wide or cannot "
                "be given. Each recording's folder has the effects within it."
            )

    def methods(self) -> str:
        study, (first, last) = self.study, 1000 * self.study.times_[[0, -1]]
        subjects = counted(self.n_subjects, "subject")
        sentences = [
            f"We analysed {len(self.parts)} recordings of {subjects}, from "
            f"{first:.0f} to {last:.0f} ms, with a hierarchical Bayesian form of jitter-adaptive "
            f"dictionary learning (Hitziger et al., 2013) in jadl {metadata.version('jadl')}.",
            f"We learned {counted(len(study.atoms), 'waveform')} from the recordings together, "
            "without regard to conditions, beside a part locked to time zero.",
            *(
                f"{name} was defined as a single peak between {1000 * a:g} and {1000 * b:g} ms."
                for name, a, b, *_ in study.settings["components"]
            ),
            *(f"One waveform was locked to {event['name']}." for event in study.events),
            "Each recording was then fitted with the group's waveforms as its prior, and with an "
            "amplitude and a latency for each of them in each trial.",
        ]
        if study.atoms:
            sentences.append(convergence(self.diagnostics, study.settings["n_chains"]))
        if study.codings:
            sentences.append(
                f"Effects of {listing(c['name'] for c in study.codings)} on mean latency, jitter "
                "and amplitude were estimated in one design, after correcting for the pull of the "
                "prior. They were tested across subjects with t statistics that allow for unequal "
                f"variances. Intervals are not corrected for the {self.effects['p'].count()} "
                "tests; corrected p-values are Holm's."
            )
        return " ".join([*sentences, *whole_responses(study.names_, self.contrasts)])

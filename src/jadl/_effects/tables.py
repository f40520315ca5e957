"""A comparison as the tables that are written."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .choice import AVERAGES, TRIALS
from .conventional.measures import measure_rows
from .correlation import PEAK_PICKING, Correlation
from .design.coding import main_codings, terms
from .design.inference import holm
from .estimates import AMPLITUDE, JITTER, LATENCY, AtomEffects, Comparison, Effect

EFFECT_COLUMNS = ["atom", "component", "measure", "term", "estimate", "low", "high", "by", "p"]
EFFECT_COLUMNS += ["n_subjects", "supported", "scale", "p_corrected", "t", "df", "estimator"]
SUBJECT_COLUMNS = ["subject", "atom", "component", "measure", "term", "by", "value"]
# The values in parts.csv.
PARTS = {LATENCY: "delay", JITTER: "jitter", AMPLITUDE: "size", None: "rest"}
ACCOUNTS = {AVERAGES: "response", TRIALS: "wave"}


def _is_supported(atom: AtomEffects, estimator: str) -> bool:
    if estimator == AVERAGES or atom.evidence is None:
        return atom.is_found
    is_trusted = atom.evidence.favours_trials or estimator == atom.estimator
    return atom.is_found and atom.evidence.chains_agree and is_trusted


@dataclass(frozen=True)
class Tables:
    comparison: Comparison
    # For each atom that is no component, the data's unit over that of its amplitudes in trials.csv.
    scales: Sequence[float] = ()

    @property
    def of_the_mean(self) -> dict[str, object]:
        """The labels of a row for a component without conditions."""
        difference = self.comparison.difference
        return (
            {"by": difference.column, "term": difference.name}
            if difference
            else {"by": "", "term": "mean"}
        )

    @staticmethod
    def overall_measures(component: AtomEffects) -> dict[str, Effect]:
        """A peak is sought on one side of zero, so only the mean can be tested against it."""
        assert component.conventional and component.site
        each = {m: Effect.of(test, None) for m, test in component.conventional.means().items()}
        tested = () if component.site.is_chosen else ("mean_amplitude",)
        return {m: effect if m in tested else effect.untested() for m, effect in each.items()}

    def _estimate_rows(self, atom: AtomEffects) -> Iterator[dict[str, object]]:
        scale = 1.0 if atom.site or not self.scales else self.scales[atom.number]
        for measure, effect in atom.overall.items():
            labels: dict[str, object] = {
                "atom": atom.number,
                "component": atom.name,
                "measure": measure,
            }
            verdict = {"supported": atom.is_found, "estimator": AVERAGES, "reported": True}
            yield labels | self.of_the_mean | verdict | {"scale": scale} | effect._asdict()
        for estimator, each in atom.by_estimator.items():
            for averages in each:
                for measure, effect in averages.effects.items():
                    row: dict[str, object] = {"atom": atom.number, "component": atom.name}
                    row |= {
                        "measure": measure,
                        "term": averages.term.name,
                        "by": averages.term.coding.name,
                    }
                    row |= {"supported": _is_supported(atom, estimator), "scale": scale}
                    row |= {"estimator": estimator, "reported": estimator == atom.estimator}
                    row |= effect._asdict()
                    if measure == AMPLITUDE:
                        row |= {k: getattr(effect, k) / scale for k in ("estimate", "low", "high")}
                    yield row

    @cached_property
    def _all_estimates(self) -> pd.DataFrame:
        """Holm's family is the named components, or without any, all atoms."""
        rows = [row for atom in self.comparison.atoms for row in self._estimate_rows(atom)]
        table = pd.DataFrame(rows, columns=[*EFFECT_COLUMNS, "reported"])
        n_components = len(self.comparison.components)
        in_family = table["p"].where(table["atom"] < (n_components or np.inf)).astype(float)
        corrected = in_family.groupby(table["reported"]).transform(lambda p: holm(p.to_numpy()))
        return table.assign(p_corrected=corrected)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return self._all_estimates[EFFECT_COLUMNS]

    @cached_property
    def effects(self) -> pd.DataFrame:
        return self.estimates[self._all_estimates["reported"].astype(bool)].reset_index(drop=True)

    @cached_property
    def parts(self) -> pd.DataFrame:
        rows = []
        for atom in self.comparison.components:
            for term_effects in atom.reported:
                if not (term_effects.parts and atom.site):
                    continue
                step = term_effects.term.coding.step
                labels = atom.name, term_effects.term.coding.name, term_effects.term.name
                means = atom.site.polarity * term_effects.parts.window_means / step
                for (measure, part), mean in zip(PARTS.items(), means, strict=True):
                    residual = np.divide(astuple(term_effects.parts.residual), step)
                    bounds = term_effects.effects[measure][:3] if measure else residual
                    rows.append([*labels, part, *bounds, mean, ACCOUNTS[atom.estimator]])
        names = ["component", "by", "term", "part", "estimate", "low", "high"]
        return pd.DataFrame(rows, columns=[*names, "mean_amplitude", "account"])

    @cached_property
    def measures(self) -> pd.DataFrame:
        names = ["subject", "component", "measure", "value", "sme", "n_trials"]
        codings = main_codings(self.comparison.codings)
        by = ["metadata_" * (coding.name in names) + coding.name for coding in codings]
        each = [atom.conventional for atom in self.comparison.atoms if atom.conventional]
        rows = [
            row
            for averages in each
            for row in measure_rows(averages.subjects, averages.site, codings)
        ]
        return pd.DataFrame(rows, columns=[names[0], *by, *names[1:]])

    @cached_property
    def measure_effects(self) -> pd.DataFrame:
        rows: list[dict[str, object]] = [
            {"component": atom.name, "measure": measure, "by": term.coding.name, "term": term.name}
            | Effect.of(test, term)._asdict()
            for atom in self.comparison.atoms
            if atom.conventional
            for p, term in enumerate(terms(self.comparison.codings))
            for measure, test in atom.conventional.tests[p].items()
        ]
        rows += [
            {"component": atom.name, "measure": measure} | self.of_the_mean | effect._asdict()
            for atom in self.comparison.atoms
            if atom.overall
            for measure, effect in self.overall_measures(atom).items()
        ]
        names = ["component", "measure", "by", "term", "estimate", "low", "high", "p"]
        return pd.DataFrame(rows, columns=[*names, "n_subjects", "t", "df"])

    @cached_property
    def correlations(self) -> pd.DataFrame:
        rows = [
            (
                atom.name,
                measure,
                correlation.column,
                *test,
                bool(atom.evidence and atom.evidence.confirms_latencies) or measure in PEAK_PICKING,
            )
            for atom in self.comparison.atoms
            for correlation in atom.correlations
            for measure, test in correlation.tests.items()
        ]
        names = ["component", "measure", "column", *Correlation._fields, "supported"]
        return pd.DataFrame(rows, columns=names)

    @cached_property
    def subject_correlations(self) -> pd.DataFrame:
        rows = [
            (subject, atom.name, measure, correlation.column, value)
            for atom in self.comparison.atoms
            for correlation in atom.correlations
            for (subject, measure), value in correlation.by_subject.stack().items()
        ]
        return pd.DataFrame(rows, columns=["subject", "component", "measure", "column", "value"])

    @cached_property
    def subject_effects(self) -> pd.DataFrame:
        """The rows of subjects.csv for the terms that vary within subjects."""
        rows = [
            (
                subject,
                atom.number,
                atom.name,
                measure,
                term_effects.term.name,
                term_effects.term.coding.name,
                value,
            )
            for atom in self.comparison.atoms
            for term_effects in atom.reported
            if not term_effects.term.between
            for measure, values in term_effects.by_subject.items()
            for subject, value in values.items()
            if np.isfinite(value)
        ]
        return pd.DataFrame(rows, columns=SUBJECT_COLUMNS)

    def files(self) -> dict[str, pd.DataFrame]:
        """Return those that the question has, by their files' names."""
        has_components, has_terms = bool(self.comparison.components), bool(self.comparison.codings)
        names = ["effects", "estimates"] * (has_components or has_terms)
        names += ["measures", "measure_effects"] * has_components
        names += ["parts"] * (has_components and has_terms)
        names += ["correlations", "subject_correlations"] * bool(len(self.correlations))
        return {f"{name}.csv": getattr(self, name) for name in names}

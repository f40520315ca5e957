"""The named components at their sites: the model's answer beside the usual one.

One recording and a study share all of this.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._models.bayesian_fit import FittedBayes
from .._models.components import contrast_at, is_found, site_of
from .._models.conditions import MEASURES, Coding, Term, plain_codings, terms
from .._models.contrast import Contrast
from .._models.recording import plain_channel
from .._models.summary import unit_of
from ..io._results import effects_table
from ._measures import SubjectTrials, Window, measure_rows
from ._result import Result
from ._usual_effects import TEST, UsualEffects

PARTS = ["delay", "jitter", "size", "rest"]
BOUNDS = ["estimate", "low", "high"]
TABLES = "measures", "measure_effects", "parts"


@dataclass(frozen=True)
class AtSite:
    atom: int
    window: Window
    channel: str  # empty if there is only one
    unit: tuple[float, str]  # the factor to the reader's unit, and that unit
    subjects: dict[str, SubjectTrials]
    contrast: Contrast | None
    is_found: bool
    chains_agree: bool


@dataclass(frozen=True)
class Answer:
    """What one term does to one component."""

    site: AtSite
    term: Term
    number: int  # of the term in the design
    parts: pd.DataFrame  # BOUNDS for each of PARTS, in seconds and in the unit of the data
    usual: pd.DataFrame  # TEST for each measure
    averages: UsualEffects
    corrected: dict[str, float]  # in a study, each part's p after the correction for all its tests

    def is_clear(self, part: str) -> bool:
        return bool(self.parts.at[part, "low"] > 0 or self.parts.at[part, "high"] < 0)


@dataclass(frozen=True)
class Comparison:
    sites: Sequence[AtSite]
    codings: Sequence[Coding]
    effects: pd.DataFrame  # effects.csv

    @classmethod
    def of(cls, result: Result) -> "Comparison":
        if (model := result.bayes) is None or result.applied:
            return cls([], [], pd.DataFrame())
        recording, sites = result.recording, []
        names = [coding["name"] for coding in plain_codings(model.codings_)]
        conditions = recording.metadata.reindex(columns=names)
        for k, (name, first, last, *_) in enumerate(model.params_["components"]):
            site = site_of(model, k)
            own = SubjectTrials.of(
                plain_channel(recording, site.channel), recording.times, conditions
            )
            sites.append(
                AtSite(
                    k,
                    Window(name, (first, last), site.polarity),
                    recording.channels[site.channel] if len(recording.channels) > 1 else "",
                    unit_of(model, site.channel),
                    {recording.name: own} if len(own.values) else {},
                    contrast_at(model, k),
                    is_found(model, k),
                    FittedBayes(model).chains_agree(k),
                )
            )
        return cls(sites, model.codings_, effects_table(model) if names else pd.DataFrame())

    @cached_property
    def measures(self) -> pd.DataFrame:
        own = ["subject", "component", "measure", "value", "sme", "n_trials"]
        codings = plain_codings(self.codings)
        by = ["metadata_" * (c["name"] in own) + c["name"] for c in codings]
        rows = [r for s in self.sites for r in measure_rows(s.window, s.subjects, codings)]
        return pd.DataFrame(rows, columns=[own[0], *by, *own[1:]])

    @cached_property
    def _usual(self) -> list[UsualEffects]:
        return [UsualEffects(list(site.subjects.values()), self.codings) for site in self.sites]

    @cached_property
    def measure_effects(self) -> pd.DataFrame:
        sites = [site for site in self.sites if site.subjects and self.codings]
        rows = [row for site in sites for row in self._usual[site.atom].rows(site.window)]
        return pd.DataFrame(rows, columns=["component", "measure", "by", "term", *TEST])

    @cached_property
    def answers(self) -> list[Answer]:
        return [answer for site in self.sites if site.subjects for answer in self._answers(site)]

    def _answers(self, site: AtSite) -> Iterator[Answer]:
        keys = ["component", "by", "term"]
        for number, term in enumerate(terms(self.codings)):
            labels = [site.window.name, term.coding["name"], term.name]
            ours, usual = (
                table[(table[keys] == labels).all(axis=1)].set_index("measure")
                for table in (self.effects, self.measure_effects)
            )
            bounds = np.full((len(PARTS), len(BOUNDS)), np.nan)
            bounds[:3] = ours.loc[list(MEASURES), BOUNDS]
            bounds[2] *= ours["scale"].iloc[0]
            if site.contrast:
                bounds[3] = site.contrast.rests[number, :3] / term.step
            parts = pd.DataFrame(bounds, PARTS, BOUNDS)
            corrected = dict(zip(PARTS, ours.get("p_corrected", ()), strict=False))
            yield Answer(site, term, number, parts, usual[TEST], self._usual[site.atom], corrected)

    @cached_property
    def parts(self) -> pd.DataFrame:
        rows = []
        for answer in self.answers:
            if (contrast := answer.site.contrast) is None:
                continue
            site, term = answer.site, answer.term
            inside = np.linspace(*site.window.span)
            account = "wave" if contrast.is_wave else "response"
            for part, wave in zip(PARTS, contrast.waves[answer.number], strict=True):
                mean = np.interp(inside, contrast.times, wave).mean() / term.step
                labels = [site.window.name, term.coding["name"], term.name, part]
                rows.append([*labels, *answer.parts.loc[part], mean, account])
        names = ["component", "by", "term", "part", *BOUNDS, "mean_amplitude", "account"]
        return pd.DataFrame(rows, columns=names)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return those that the question has, by their files' names."""
        names = TABLES[: len(TABLES) if self.codings else 1] if self.sites else ()
        return {f"{name}.csv": getattr(self, name) for name in names}

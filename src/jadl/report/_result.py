"""The one kind of result that is worded and drawn, of a recording or of a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._effects.choice import Evidence
from .._effects.estimates import AtomEffects
from .._effects.layout import Layout
from .._effects.tables import Tables
from .._models.study_model import StudyModel
from .._util.parallel import workers
from .._util.types import Floats
from ._fit import RecordingFit


class KnownTimes(NamedTuple):
    n_given: int
    n_estimated: int
    unit: str  # in which the column was read; empty for a model of other trials


@dataclass(frozen=True)
class AtomSummary:
    """Times are in seconds. What does not apply is NaN or None."""

    number: int
    name: str
    channel: int
    peak_time: float
    height: float  # there, with the data's sign and in the reader's unit; NaN if it is in no trial
    jitter: float
    reliability: float = np.nan
    peak_time_sd: float = np.nan  # between subjects
    n_used: int | None = None  # trials that hold it
    interval: float = np.nan  # the half-width of a typical trial's
    known_times: KnownTimes | None = None

    @property
    def title(self) -> str:
        return f"Atom {self.number} ({self.name})" if self.name else f"Atom {self.number}"


@dataclass(frozen=True)
class GroupFit:
    """The single-trial model of a study, as far as only a study's report shows it."""

    model: StudyModel
    means: pd.DataFrame  # of each atom and subject, by measure
    # By atom, column and level: (n_subjects, 2, n_times), plain and corrected for latency.
    averages: Sequence[Mapping[str, Mapping[str, Floats]]]
    recordings: pd.DataFrame  # recordings.csv


@dataclass(frozen=True)
class Result:
    name: str
    layout: Layout
    conditions: Mapping[str, pd.DataFrame]  # of each recording
    preparation: Sequence[str]  # as sentences
    settings: Mapping[str, Any]  # of the estimator
    locked: Sequence[str]  # the columns of known times
    tables: Tables
    atoms: Sequence[AtomSummary]
    diagnostics: pd.DataFrame
    cluster_test: Callable[[], pd.DataFrame]  # it takes seconds, so it runs when needed
    notes: Sequence[str] = ()  # warnings from reading and fitting
    description: str = ""  # of a single recording
    overview: Sequence[Mapping[str, Any]] = field(default_factory=list)  # of a study's recordings
    subjects: pd.DataFrame = field(default_factory=pd.DataFrame)  # the first conditions of each
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)  # as from `trial_counts`
    fit: RecordingFit | None = None
    group: GroupFit | None = None

    @cached_property
    def differences(self) -> pd.DataFrame:
        with workers(None):
            return self.cluster_test()

    @property
    def is_study(self) -> bool:
        return len(self.conditions) > 1

    def effects_on(self, k: int) -> AtomEffects | None:
        atoms = self.tables.comparison.atoms
        return atoms[k] if k < len(atoms) else None

    def evidence(self, k: int) -> Evidence | None:
        return atom.evidence if (atom := self.effects_on(k)) else None

"""One model on one recording, as far as only a single recording's report shows it."""

from dataclasses import dataclass

import numpy as np

from .._models.base import Model
from .._models.bayesian import BayesianJADL
from .._models.code import Code
from .._models.comparison import atom_peak
from .._models.named_atoms import Event
from .._models.recording import Recording
from .._models.summary import peak, unit_of, with_channels


@dataclass(frozen=True)
class RecordingFit:
    recording: Recording
    model: Model
    code: Code
    applied: bool  # the model was fitted to other trials

    @property
    def used_atoms(self) -> list[int]:
        return [k for k, column in enumerate(self.code.amplitudes.T) if column.any()]

    @property
    def bayes(self) -> BayesianJADL | None:
        return self.model if isinstance(self.model, BayesianJADL) else None

    def name(self, k: int) -> str:
        return self.bayes.names_[k] if self.bayes else ""

    def event(self, k: int) -> Event | None:
        """Return what the model stores of an atom's column of known times, if it has one."""
        events = self.bayes.events_ if self.bayes else []
        return next((event for event in events if event["name"] == self.name(k)), None)

    def peak(self, k: int) -> tuple[int, int]:
        """Return the atom's site, or else its strongest channel, and the sample of its peak."""
        return atom_peak(self.bayes, k)[:2] if self.bayes else peak(self.model, k)

    def at_peak(self, k: int) -> tuple[float, str]:
        """Return an amplitude of 1 at the atom's peak in the reader's unit, and that unit."""
        channel, time = self.peak(k)
        factor, unit = unit_of(self.model, channel)
        return float(factor * with_channels(self.model.components_)[k, channel, time]), unit

    def mean_amplitude(self, k: int) -> float:
        return float(self.code.amplitudes[~np.isnan(self.code.latencies[:, k]), k].mean())

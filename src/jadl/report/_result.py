"""All that one command has found out, on its way to the terminal, the tables and the report."""

from dataclasses import dataclass

from .._models.base import Model
from .._models.bayesian import JitterGain
from .._models.code import Code
from ..io._recording import Recording

INTERVAL_LEVEL = 0.9


@dataclass(frozen=True)
class Result:
    name: str
    command: str
    recording: Recording
    model: Model
    code: Code
    applied: bool = False  # the model was fitted to other trials
    jitter: JitterGain | None = None

    @property
    def used_atoms(self) -> list[int]:
        return [k for k, column in enumerate(self.code.amplitudes.T) if column.any()]

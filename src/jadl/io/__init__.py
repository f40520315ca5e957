"""Trials from files and from memory, and results as tables."""

from .._models.recording import Recording
from ._options import InputError
from ._read import prepare, read
from ._results import diagnostics_table, effects_table, trials_table

__all__ = [
    "InputError",
    "Recording",
    "diagnostics_table",
    "effects_table",
    "prepare",
    "read",
    "trials_table",
]

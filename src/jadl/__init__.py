"""Jitter-adaptive dictionary learning: waveforms, amplitudes and latencies from trials."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import classic, io, metrics, plot, report, simulate, study
    from ._models.bayesian import BayesianJADL
    from ._models.bayesian_code import BayesianCode
    from ._models.code import Code
    from ._models.sparse import JADL, AlphaTooLargeError
    from ._models.storage import load
    from ._operators.matrices import OperatorFamily, shifts_and_dilations
    from ._operators.realign import realign

__all__ = [
    "JADL",
    "AlphaTooLargeError",
    "BayesianCode",
    "BayesianJADL",
    "Code",
    "OperatorFamily",
    "classic",
    "io",
    "load",
    "metrics",
    "plot",
    "realign",
    "report",
    "shifts_and_dilations",
    "simulate",
    "study",
]

# Imported on first use, so that `jadl --help` waits for neither numba nor scikit-learn.
_HOMES = {
    "JADL": "._models.sparse",
    "AlphaTooLargeError": "._models.sparse",
    "BayesianCode": "._models.bayesian_code",
    "BayesianJADL": "._models.bayesian",
    "Code": "._models.code",
    "OperatorFamily": "._operators.matrices",
    "load": "._models.storage",
    "realign": "._operators.realign",
    "shifts_and_dilations": "._operators.matrices",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'jadl' has no attribute {name!r}")
    if name not in _HOMES:
        return import_module(f".{name}", __name__)
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)

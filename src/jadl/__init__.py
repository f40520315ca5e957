"""Jitter-adaptive dictionary learning: waveforms, amplitudes and latencies from trials."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._bayes.code import BayesianCode
    from ._bayes.estimator import BayesianJADL
    from ._code import Code
    from ._estimator import JADL
    from ._matrices import OperatorFamily, shifts_and_dilations
    from ._realign import realign
    from ._storage import load

__all__ = [
    "JADL",
    "BayesianCode",
    "BayesianJADL",
    "Code",
    "OperatorFamily",
    "load",
    "realign",
    "shifts_and_dilations",
]

# Imported on first use, so that `jadl --help` waits for neither numba nor scikit-learn.
_HOMES = {
    "JADL": "._estimator",
    "BayesianCode": "._bayes.code",
    "BayesianJADL": "._bayes.estimator",
    "Code": "._code",
    "OperatorFamily": "._matrices",
    "load": "._storage",
    "realign": "._realign",
    "shifts_and_dilations": "._matrices",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'jadl' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)

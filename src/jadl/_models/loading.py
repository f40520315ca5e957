"""Opening a saved model, whichever estimator wrote it."""

import os
from typing import Any

from .bayesian import BayesianJADL
from .sparse import JADL
from .storage import load_model
from .study_model import StudyModel


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that ``model.save`` or the command wrote, in this or any earlier release.

    Parameters
    ----------
    path : path-like
        The ``.npz`` file. Nothing in it is unpickled.

    Returns
    -------
    JADL, BayesianJADL or jadl.study.StudyModel
        The fitted model.

    Examples
    --------
    >>> model.save("model.npz")
    >>> jadl.load("model.npz").components_.shape
    (1, 100)
    """
    return load_model(path, {"JADL": JADL, "BayesianJADL": BayesianJADL, "StudyModel": StudyModel})

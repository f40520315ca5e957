"""Whether subjects or trials are the units of a design."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._util.types import Floats
from .coding import Coding
from .subjects import AcrossSubjects, SubjectDesign
from .trials import AcrossTrials

Design: TypeAlias = AcrossSubjects | AcrossTrials


def design_of(
    codings: Sequence[Coding], conditions: Sequence[Any], covariates: Floats | None = None
) -> Design:
    """``conditions`` has a table for each subject. ``covariates`` are those of `AcrossTrials`."""
    subjects = [SubjectDesign.of(codings, table) for table in conditions]
    if len(subjects) > 1:
        return AcrossSubjects(codings, subjects)
    none = np.empty((len(conditions[0]), 0))
    return AcrossTrials(codings, subjects, none if covariates is None else covariates)

"""Many recordings: the atoms that they share, and effects with the subject as the unit."""

from .._models.study_model import StudyModel
from ._results import Results
from ._study import Study

__all__ = ["Results", "Study", "StudyModel"]

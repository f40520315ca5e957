"""The fitted attributes of a BayesianJADL, apart from the methods that make and use them."""

from collections.abc import Sequence
from typing import Any

from .._bayes.sampler.draws import Draws
from .._effects.choice import AVERAGES
from .._effects.design.coding import Coding
from .._operators.soft_shifts import SoftShifts
from .._util.types import Floats
from .base import Model
from .named_atoms import Event


class BayesianAttributes(Model):
    """The base of `BayesianJADL`, for the modules that it calls."""

    components: Sequence[Sequence[Any]]
    n_components_: int
    names_: list[str]
    locked_: Floats
    support_: Floats
    mains_: Floats
    priors_: list[dict[str, Any]]
    reach_: int
    effects_: Any  # the table of `jadl.io.effects_table`, or None
    failure_: str  # why there are no atoms, if their fit failed
    fingerprint_: float  # of the fitted trials
    _traces_: Sequence[Floats]  # as in a `Fit`; they are not saved
    codings_: list[Coding]
    events_: list[Event]
    mirror_: list[int]  # with a side: the number of each channel's opposite
    draws_: Draws | None
    locked_terms_: Floats | None
    presence_: Floats
    scale_: float
    unmixing_: Floats
    noise_spectrum_: Floats
    noise_level_: float
    n_iter_: int

    @property
    def max_shift_(self) -> float:
        return self.reach_ / self._rate

    def _operators(self) -> SoftShifts:
        return SoftShifts(self.n_features_in_, self.reach_)

    @property
    def _has_single_trial_fit(self) -> bool:
        return self.params_["estimator"] != AVERAGES and not self.failure_

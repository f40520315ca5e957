"""Every key of a saved model in the current format."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._bayes.group.sensors import Sensors
from ..._bayes.group.shared_atom import SharedAtom
from ..._bayes.model.atom import GroupPrior
from ..._bayes.model.shape import Shape
from ..._bayes.model.space import Space
from ..._bayes.model.variation import TimingPrior
from ..._bayes.sampler.draws import AtomDraws, Draws
from ..._effects.design.coding import Coding
from ..._effects.layout import Layout
from ..._operators.matrices import Matrices, OperatorFamily
from ..._sparse.update import BatchSums
from ..bayesian import BayesianJADL
from ..sparse import JADL
from ..study_model import StudyModel
from .archive import Document
from .codecs import Codec, Fields, list_of, optional, record

FORMAT_VERSION = 8


def _write_parameters(parameters: dict[str, Any]) -> Document:
    """A random state is not stored, and a family of operators is one sparse matrix."""
    stored = {k: None if isinstance(v, np.random.RandomState) else v for k, v in parameters.items()}
    if isinstance(family := stored.get("operators"), OperatorFamily):
        matrices = Matrices(family)
        stacked = matrices.stacked
        stored["operators"] = {
            "csr": [stacked.data, stacked.indices, stacked.indptr],
            "shape": stacked.shape,
            "shifts": matrices.shifts,
            "origin": matrices.origin,
        }
    return stored


def _read_parameters(stored: Document) -> dict[str, Any]:
    if not isinstance(family := stored.get("operators"), dict):
        return stored
    stacked = sparse.csr_array(tuple(family["csr"]), shape=family["shape"])
    stacked.check_format()
    height = stacked.shape[0] // len(family["shifts"])
    matrices = [stacked[row : row + height] for row in range(0, stacked.shape[0], height)]
    return stored | {"operators": OperatorFamily(matrices, family["shifts"], family["origin"])}


SHAPE = record(Shape, "centre extent width carrier single_peak")
TIMING = record(TimingPrior, "latency_sd log_jitter log_jitter_sd")
GROUP_PRIOR = record(
    GroupPrior, "patterns pattern_precisions heights height_precisions", timing=TIMING
)
ATOM_DRAWS = record(
    AtomDraws,
    "grid patterns heights still parameters spreads presence known_prior support diagnostics sizes "
    "held_out_gains",
    {"still": "locked_projections", "sizes": "relative_amplitudes"},
    shape=SHAPE,
    group=optional(GROUP_PRIOR),
)
DRAWS = record(
    Draws,
    "whitening locked average varying n_chains local_noise",
    space=record(Space, "waves unmixing mixing counts"),
    atoms=list_of(ATOM_DRAWS),
)
_OF_CODINGS = "name levels step means between spellings"
CODINGS = list_of(
    record(Coding, _OF_CODINGS, {"of": "crossed"}, of=list_of(record(Coding, _OF_CODINGS)))
)
TABLE = Codec(lambda table: table.to_dict("list"), pd.DataFrame)
BATCH_SUMS = record(
    BatchSums,
    "n_batches",
    sums=Codec(lambda sums: list(sums.items()), lambda pairs: {k: tuple(v) for k, v in pairs}),
)

# The keys of an estimator are its fitted attributes, without their final underscore.
_OF_ESTIMATORS = (
    "sfreq start ch_names ch_types preprocessing n_features_in trial_shape whitener atoms "
    "components objective_history n_iter converged"
)
_NESTED = {
    "params": Codec(_write_parameters, _read_parameters),
    "feature_names_in": Codec(list, lambda names: np.array(names, dtype=object)),
}
ESTIMATORS: dict[str, tuple[type, Fields]] = {
    "JADL": (
        JADL,
        Fields(
            f"{_OF_ESTIMATORS} alpha rejected objective start_objectives start_agreement",
            _NESTED | {"memory": BATCH_SUMS},
        ),
    ),
    "BayesianJADL": (
        BayesianJADL,
        Fields(
            f"{_OF_ESTIMATORS} n_components names events mains scale reach priors support "
            "presence unmixing noise_spectrum noise_level locked locked_terms failure fingerprint "
            "mirror",
            _NESTED | {"draws": optional(DRAWS), "codings": CODINGS, "effects": optional(TABLE)},
        ),
    ),
}
STUDY = record(
    StudyModel,
    "settings options events n_waves",
    codings=CODINGS,
    layout=record(Layout, "channels kinds positions shares sfreq start n_times"),
    sensors=optional(record(Sensors, "sizes basis", {"sizes": "noise_sds"})),
    atoms=list_of(
        record(
            SharedAtom,
            "patterns pattern_covariances heights height_covariances origin",
            shape=SHAPE,
            timing=TIMING,
        )
    ),
)


def to_document(model: Any) -> Document:
    if isinstance(model, StudyModel):
        return {"estimator": "StudyModel", "fitted": STUDY.write(model)}
    name, fields = next((n, f) for n, (kind, f) in ESTIMATORS.items() if isinstance(model, kind))
    fitted = {key[:-1]: value for key, value in vars(model).items() if key.endswith("_")}
    return {"estimator": name, "fitted": fields.write(fitted)}


def from_document(document: Document) -> Any:
    if (name := document["estimator"]) == "StudyModel":
        return STUDY.read(document["fitted"])
    if name not in ESTIMATORS:
        raise ValueError(f"unknown estimator {name!r}")
    kind, fields = ESTIMATORS[name]
    fitted = {f"{key}_": value for key, value in fields.read(document["fitted"]).items()}
    model = kind(**fitted["params_"])
    vars(model).update(fitted, params_=model.get_params(), _cache_={})
    # The kernels do not check bounds.
    if len(model.components_) and model.atoms_.shape[-1] != model._operators().n_support:
        raise ValueError("the atoms do not fit the shifts")
    return model

"""Saved models: an ``.npz`` archive of arrays and one JSON header. Nothing is pickled."""

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._bayes.group.sensors import Sensors
from .._bayes.group.shared_atom import SharedAtom
from .._bayes.model.atom import GroupPrior
from .._bayes.model.shape import Shape
from .._bayes.model.space import Space
from .._bayes.model.variation import Timing
from .._bayes.sampler.draws import AtomDraws, Draws
from .._operators.matrices import Matrices, OperatorFamily
from .._sparse.update import BatchSums
from .._util.atomic import atomic
from .contrast import Contrast
from .layout import Layout

FORMAT_VERSION = 7
RECORDS = {
    kind.__name__: kind
    for kind in (
        AtomDraws,
        Contrast,
        Draws,
        GroupPrior,
        Layout,
        Sensors,
        Shape,
        SharedAtom,
        Space,
        Timing,
    )
}


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def save_model(model: Any, path: str | os.PathLike[str]) -> None:
    arrays: dict[str, Any] = {}

    def pack(value: Any) -> Any:
        """Turn what JSON does not know into a tagged object."""
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.random.RandomState):
            return None
        if isinstance(value, BatchSums):
            return {"$memory": [value.n_batches, list(value.sums.items())]}
        if type(value) in RECORDS.values():
            return {"$record": [type(value).__name__, _fields(value)]}
        if isinstance(value, OperatorFamily):
            m = Matrices(value)
            csr = [m.stacked.data, m.stacked.indices, m.stacked.indptr]
            return {"$operators": [csr, m.stacked.shape, m.shifts, m.origin]}
        array, name = np.asarray(value), f"array_{len(arrays)}"
        if array.dtype == object:
            return {"$names": array.tolist()}
        arrays[name] = array
        return {"$array": name}

    fitted = {k: v for k, v in vars(model).items() if k.endswith("_") and not k.startswith("_")}
    fitted = _fields(model) if is_dataclass(model) else fitted
    header = json.dumps({"estimator": type(model).__name__, "fitted": fitted}, default=pack)
    with atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, header=header, **arrays)


def load_model(path: str | os.PathLike[str], estimators: Mapping[str, type]) -> Any:
    with open(path, "rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                version = int(archive["format_version"])
                if version <= FORMAT_VERSION:
                    return _restore(archive, estimators)
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(f"{path} is not a jadl model, or it is damaged ({error}).") from error
    raise ValueError(
        f"{path} has format version {version}, written by a newer jadl; this one reads up to "
        f"version {FORMAT_VERSION}. Upgrade jadl."
    )


def _restore(archive: Any, estimators: Mapping[str, type]) -> Any:
    def unpack(value: dict[str, Any]) -> Any:
        match value:
            case {"$array": name}:
                return archive[name]
            case {"$record": [kind, values]}:
                return RECORDS[kind](**values)
            case {"$names": names}:
                return np.array(names, dtype=object)
            case {"$memory": [n_batches, sums]}:
                return BatchSums(n_batches=n_batches, sums={k: tuple(pair) for k, pair in sums})
            case {"$operators": [csr, shape, shifts, origin]}:
                stacked = sparse.csr_array(tuple(csr), shape=shape)
                stacked.check_format()
                n = shape[0] // len(shifts)
                matrices = [stacked[row : row + n] for row in range(0, shape[0], n)]
                return OperatorFamily(matrices, shifts, origin)
        return value

    header = json.loads(str(archive["header"]), object_hook=unpack)
    if header["estimator"] not in estimators:
        raise ValueError(f"unknown estimator {header['estimator']!r}")
    kind: Any = estimators[header["estimator"]]
    if "params_" not in header["fitted"]:
        return kind(**header["fitted"])
    model = kind(**header["fitted"]["params_"])
    vars(model).update(header["fitted"], params_=model.get_params(), _cache_={})
    if int(archive["format_version"]) == 1:
        _upgrade_from_1(model)
    if int(archive["format_version"]) < 4 and hasattr(model, "priors_"):
        model.contrasts_ = []  # its effects stay those of its atoms
    # The kernels do not check bounds.
    if model.atoms_.shape[-1] != model._operators().n_support:
        raise ValueError("the atoms do not fit the shifts")
    return model


def _upgrade_from_1(model: Any) -> None:
    """Add what version 2 brought: the time axis, named atoms and the locked part."""
    start = getattr(model, "preprocessing_", {}).get("tmin", 0.0)
    vars(model).update(start_=start, ch_types_={})
    if hasattr(model, "priors_"):
        vars(model).update(
            reach_=model._reach(),
            names_=[""] * model.n_components_,
            events_=[],
            codings_=[],
            draws_=None,
            locked_terms_=None,
            locked_=np.zeros(model.trial_shape_),
        )

"""From the document of any earlier format to that of the current one.

These functions see plain values alone, so they hold whatever happens to the classes. Formats 1, 2,
3 and 7 were released.
"""

from typing import Any

import numpy as np

from .archive import Document
from .stored_effects import stored_effects


def migrated(document: Document, version: int) -> Document:
    if version >= 8:
        return document
    name, fitted = document["estimator"], _untagged(document["fitted"])
    if name != "StudyModel":
        fitted = {key.removesuffix("_"): value for key, value in fitted.items()}
    if version == 1:
        fitted |= _added_by_2(name, fitted)
    if name == "BayesianJADL":
        fitted |= _added_by_8(fitted)
    if name == "StudyModel":
        fitted["settings"] = {"n_chains": 4, "estimator": "auto"} | fitted["settings"]
    return {"estimator": name, "fitted": fitted}


def _untagged(value: Any) -> Any:
    """Up to format 7, a tag with the name of its class stood before each object."""
    match value:
        case {"$record": [_, fields]}:
            return _untagged(fields)
        case {"$names": names}:
            return names
        case {"$memory": [n_batches, sums]}:
            return {"n_batches": n_batches, "sums": sums}
        case {"$operators": [csr, shape, shifts, origin]}:
            return {"csr": csr, "shape": shape, "shifts": shifts, "origin": origin}
        case dict():
            return {key: _untagged(item) for key, item in value.items()}
        case list():
            return list(map(_untagged, value))
    return value


def _added_by_2(name: str, fitted: Document) -> Document:
    """Return the time axis, and for the Bayesian model the named atoms and the locked part."""
    added = {"start": fitted.get("preprocessing", {}).get("tmin", 0.0), "ch_types": {}}
    if name != "BayesianJADL":
        return added
    max_shift, rate = fitted["params"]["max_shift"], fitted["sfreq"] or 1.0
    reach = int(0.1 * fitted["n_features_in"]) if max_shift is None else round(max_shift * rate)
    return added | {
        "reach": reach,
        "names": [""] * fitted["n_components"],
        "events": [],
        "codings": [],
        "draws": None,
        "locked_terms": None,
        "locked": np.zeros(fitted["trial_shape"]),
    }


def _added_by_8(fitted: Document) -> Document:
    """Return the effects as a table. Also give each diagnosed quantity an unknown sd."""
    effects = stored_effects(fitted) if fitted["codings"] else None
    for atom in fitted["draws"]["atoms"] if fitted["draws"] else ():
        if (known := atom.get("diagnostics")) is not None:
            atom["diagnostics"] = np.c_[known, np.full(len(known), np.nan)]
    return {"effects": effects, "failure": "", "fingerprint": np.nan}

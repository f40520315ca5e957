"""From the document of any earlier format to that of the current one.

These functions see plain values alone, so they hold whatever happens to the classes. Formats 1, 2,
3 and 7 were released.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from ..._bayes.model.shape import Shape
from ..._util.types import Floats
from .archive import Document

# The rules by which the releases before format 8 reported effects.
MEASURES = "latency_s", "jitter_s", "amplitude"
LEAST_SUPPORT, DISAGREEING, SHOWN_BY_AN_EFFECT, SHARE_AT_SITE, Z_95 = 4.0, 1.1, 0.01, 0.5, 1.96
SIGNS = {"+": 1, "-": -1}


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
    effects = _stored_effects(fitted) if fitted["codings"] else None
    for atom in fitted["draws"]["atoms"] if fitted["draws"] else ():
        if (known := atom.get("diagnostics")) is not None:
            atom["diagnostics"] = np.c_[known, np.full(len(known), np.nan)]
    return {"effects": effects, "failure": "", "fingerprint": np.nan}


def _terms(codings: list[Document]) -> Iterator[tuple[Document, str]]:
    for coding in codings:
        each = [
            [f"{level} - {c['levels'][0]}" for level in c.get("levels", [])[1:]] or [c["name"]]
            for c in coding.get("of", [coding])
        ]
        for names in product(*each):
            yield coding, names[0] if len(names) == 1 else ":".join(f"({n})" for n in names)


def _height_at_site(fitted: Document, k: int) -> tuple[float, bool]:
    """Return the atom's, and whether it has its component's window, site and polarity."""
    atom = fitted["components"][k].reshape(-1, fitted["n_features_in"])
    noise_sds, whitener = np.ones((1, 1)), fitted["whitener"]
    if whitener is not None:
        inverse = np.linalg.inv(whitener + np.diag(~whitener.any(axis=0)))
        noise_sds = np.linalg.norm(inverse, axis=1, keepdims=True)
    sample = np.sum((atom / noise_sds) ** 2, axis=0).argmax()
    values, channel = atom[:, sample], int(np.abs(atom / noise_sds)[:, sample].argmax())
    if k >= len(components := fitted["params"]["components"]):
        return abs(values[channel]), True

    given: list[Any] = [*components[k], None, None]
    (_, first, last, site, sign), rate = given[:5], fitted["sfreq"] or 1.0
    names = fitted["ch_names"] or list(map(str, range(len(atom))))
    channel = channel if site is None else names.index(str(site))
    kinds = np.array([fitted["ch_types"].get(name, "") for name in names])
    alike = values * (kinds == kinds[channel])
    value = max(alike, key=abs) if site is None else values[channel]
    is_large = SIGNS.get(sign, sign or np.sign(value)) * value > SHARE_AT_SITE * np.abs(alike).max()
    inside = first - 1 / rate <= fitted["start"] + sample / rate <= last + 1 / rate
    return abs(values[channel]), bool(is_large and inside)


def _amplitudes(fitted: Document, k: int) -> Floats:
    """Return the atom's mean in each sweep."""
    atom, prior = fitted["draws"]["atoms"][k], fitted["priors"][k]
    if (shares := atom.get("sizes")) is None:
        basis = Shape(**atom["shape"]).basis(np.arange(fitted["n_features_in"], dtype=float))
        draws = fitted["draws"]["space"]["mixing"] @ atom["patterns"].mT @ atom["heights"] @ basis.T
        shares = np.tensordot(draws, mean := draws.mean(axis=0), 2) / np.vdot(mean, mean)
        shares = shares.repeat(len(atom["parameters"]) // len(shares))
    return fitted["scale"] * prior["norm"] * prior["mean"] * shares


def _of_draws(fitted: Document, k: int) -> Floats:
    """Return ``(n_terms, 3, 3)``: each measure's estimate and interval, for a step of 1."""
    latency, log_jitter, amplitude = fitted["draws"]["atoms"][k]["parameters"].swapaxes(0, 1)
    rate, codings, found = fitted["sfreq"] or 1.0, [c for c, _ in _terms(fitted["codings"])], []
    for column, coding in enumerate(codings, 1):
        jitter = np.exp(log_jitter[:, 0]) * log_jitter[:, column]
        if "levels" in coding:
            positions = [p for p, other in enumerate(codings, 1) if other is coding]
            reference = np.exp(log_jitter[:, 0] - log_jitter[:, positions] @ coding["means"])
            jitter = reference * np.expm1(log_jitter[:, column])
        each = (
            latency[:, column] / rate,
            jitter / rate,
            _amplitudes(fitted, k) * amplitude[:, column],
        )
        found.append([draws.mean() + Z_95 * draws.std() * np.array([0, -1, 1]) for draws in each])
    return np.array(found)


def _rows(fitted: Document, k: int) -> Iterator[dict[str, object]]:
    (height, is_named), contrasts = _height_at_site(fitted, k), fitted.get("contrasts", [])
    is_found, contrast = (
        is_named and fitted["support"][k] >= LEAST_SUPPORT,
        [*contrasts[k:], None][0],
    )
    if contrast and not contrast["is_wave"]:
        bounds = contrast["effects"][..., :3] / np.array([[1], [1], [height + 1e-300]])
        is_found |= contrast["has_peak"] or np.any(contrast["effects"][..., 3] < SHOWN_BY_AN_EFFECT)
    else:
        bounds = _of_draws(fitted, k)
    diagnostics = fitted["draws"]["atoms"][k].get("diagnostics")
    supported = bool(is_found and (diagnostics is None or diagnostics[:, 0].max() <= DISAGREEING))
    for (coding, term), each in zip(_terms(fitted["codings"]), bounds, strict=True):
        for measure, (estimate, low, high) in zip(
            MEASURES, each / coding.get("step", 1), strict=True
        ):
            row = {"atom": k, "component": fitted["names"][k], "measure": measure, "term": term}
            row |= {"estimate": estimate, "low": low, "high": high, "by": coding["name"]}
            yield row | {"supported": supported, "scale": height}


def _stored_effects(fitted: Document) -> dict[str, list[object]]:
    """Return the effects of a model before format 8, as the release that wrote it reported them.

    Those formats hold no table. They hold the draws of a model that was fitted with its conditions,
    and from format 4 on, for each component, the effects of its averages.
    """
    names = "atom component measure term estimate low high by supported scale"
    rows = [row for k in range(fitted["n_components"]) for row in _rows(fitted, k)]
    return {name: [row[name] for row in rows] for name in names.split()}

"""The one route by which every method is loaded, fitted and asked for its results."""

import inspect
import sys
from functools import cache
from importlib import import_module, util
from pathlib import Path
from typing import Any

import numpy as np

from ..common.types import Floats
from ..config.paper import Method
from .metrics import Decomposition


class InterfaceError(ValueError):
    """An estimator lacks something that the pipeline needs."""


@cache
def load_estimator(estimator: str) -> Any:
    source, _, name = estimator.rpartition(":")
    if source.endswith(".py"):
        path = Path(source).expanduser()
        sys.path.append(str(path.parent))  # for the modules beside it
        spec = util.spec_from_file_location(f"method_in_{path.stem}", path)
        assert spec and spec.loader
        sys.modules[spec.name] = module = util.module_from_spec(spec)
        # Cached bytecode would hide an edit that keeps the file's size and its second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    else:
        module = import_module(source)
    if not callable(found := getattr(module, name, None)):
        raise InterfaceError(f"{source} has no class {name}")
    return found


def make_model(method: Method, n_atoms: int, alpha: float, sfreq: float, seed: int) -> Any:
    """An estimator that takes ``random_state`` or ``sfreq`` is given the set's."""
    estimator = load_estimator(method.estimator)
    signature = inspect.signature(estimator)
    offered: dict[str, Any] = {"random_state": seed, "sfreq": sfreq}
    arguments = {name: value for name, value in offered.items() if name in signature.parameters}
    arguments |= method.options | {"n_components": n_atoms}
    if method.penalty:
        arguments[method.penalty] = alpha
    if method.restart_up_to is not None:
        default = getattr(signature.parameters.get("n_init"), "default", None)
        is_large = n_atoms > method.restart_up_to
        arguments["n_init"] = 1 if is_large else arguments.get("n_init", default)
    try:
        signature.bind_partial(**arguments)  # names a wrong argument before a missing one
        signature.bind(**arguments)
    except TypeError as error:
        takes = ", ".join(signature.parameters) or "nothing"
        raise InterfaceError(f"its constructor {error}; it takes {takes}") from None

    model = estimator(**arguments)
    needed = ["fit", "transform", "denoise" if hasattr(model, "denoise") else "inverse_transform"]
    if lacking := [name for name in needed if not callable(getattr(model, name, None))]:
        raise InterfaceError(f"it has no method {' and no '.join(lacking)}")
    return model


def _atoms(model: Any, attribute: str, n_atoms: int, n_times: int) -> Floats:
    """Return the atoms in rows. Those that a method has dropped are zero."""
    if not hasattr(model, attribute):
        raise InterfaceError(f"it has no attribute {attribute} after fit")
    atoms = np.asarray(getattr(model, attribute), float)
    if atoms.shape[-1:] != (n_times,):
        atoms = atoms.T
    if atoms.ndim != 2 or atoms.shape[1] != n_times or len(atoms) > n_atoms:
        shape = np.shape(getattr(model, attribute))
        raise InterfaceError(f"{attribute} has the shape {shape}, not ({n_atoms}, {n_times})")
    return np.pad(atoms, ((0, n_atoms - len(atoms)), (0, 0)))


def _denoised(model: Any, trials: Floats, norms: Floats) -> tuple[Floats, Floats]:
    """Also return the amplitudes of unit-norm atoms, if the code has a column for each atom."""
    code = model.transform(trials.copy())
    has_columns = isinstance(code, np.ndarray) and code.shape == (len(trials), len(norms))
    amplitudes = np.full((len(trials), len(norms)), np.nan)
    if not hasattr(model, "inverse_transform"):  # as in jadl, whose code holds latencies too
        return model.denoise(trials.copy()), code * norms if has_columns else amplitudes
    if has_columns:
        # The scale of a code is its method's own, so measure what each column adds to the trials.
        offset = np.asarray(model.inverse_transform(0 * code))
        for k, mask in enumerate(np.eye(len(norms), dtype=code.dtype)):
            part = model.inverse_transform(code * mask) - offset
            amplitudes[:, k] = np.sign(code[:, k]) * np.linalg.norm(part, axis=-1)
    return model.inverse_transform(code), amplitudes


def decompose(model: Any, method: Method, trials: Floats, n_atoms: int) -> Decomposition:
    try:
        model.fit(trials.copy())
    except ValueError as error:
        # By name, since importing jadl's solver would make every method's fits depend on it.
        if type(error).__name__ != "AlphaTooLargeError":
            raise
        return Decomposition.empty(trials, n_atoms)
    atoms = _atoms(model, method.atoms, n_atoms, trials.shape[1])
    norms = np.linalg.norm(atoms, axis=1)
    denoised, amplitudes = _denoised(model, trials, norms)
    if np.shape(denoised) != trials.shape:
        shapes = f"{np.shape(denoised)}, not {trials.shape}"
        raise InterfaceError(f"its denoised trials have the shape {shapes}")
    if not (np.isfinite(atoms).all() and np.isfinite(denoised).all()):
        raise InterfaceError("its atoms or its denoised trials hold NaN or infinity")
    atoms /= np.where(norms > 0, norms, 1)[:, None]
    return Decomposition(atoms, amplitudes, np.asarray(denoised, float))

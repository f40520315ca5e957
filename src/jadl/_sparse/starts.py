"""Initial atoms."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.extmath import randomized_svd

from .._operators.base import Operators
from .._operators.projections import normalise
from .._operators.whitening import Whitener
from .._util.types import Floats


def initial_atoms(
    init: str | ArrayLike,
    trials: Floats,
    n_atoms: int,
    operators: Operators,
    whitener: Whitener,
    rng: np.random.RandomState,
) -> Floats:
    """Return unit-norm atoms. Those that the trials are too few to supply are random."""
    if not isinstance(init, str):
        return normalise(whitener.apply(_given(init, n_atoms, trials.shape[1], operators)))

    atoms = rng.standard_normal((n_atoms, trials.shape[1], operators.n_support))
    if init == "trials":
        examples = rng.permutation(np.flatnonzero(trials.any(axis=(1, 2))))[:n_atoms]
        atoms[: len(examples)] = operators.embed(trials[examples])
    elif init == "pca":
        flat = trials.reshape(len(trials), -1)
        scores, _, axes = randomized_svd(flat, min(n_atoms, *flat.shape), random_state=rng)
        # With positive amplitudes, an axis is of use only with the sign that most trials have.
        axes[scores.sum(axis=0) < 0] *= -1
        atoms[: len(axes)] = operators.embed(axes.reshape(-1, *trials.shape[1:]))
    return normalise(atoms)


def _given(init: ArrayLike, n_atoms: int, n_channels: int, operators: Operators) -> Floats:
    given = np.asarray(init, dtype=float)
    atoms = given[:, None] if given.ndim == 2 else given
    lengths = (operators.n_times, operators.n_support)
    if atoms.shape not in [(n_atoms, n_channels, length) for length in lengths]:
        raise ValueError(
            f"init has shape {given.shape}, but must hold {n_atoms} atoms of {n_channels} "
            f"channel(s) and {' or '.join(map(str, sorted(set(lengths))))} samples."
        )
    if not (np.isfinite(atoms).all() and atoms.any(axis=(1, 2)).all()):
        raise ValueError("init holds NaN, inf, or an atom that is all zeros.")
    return atoms if atoms.shape[-1] == operators.n_support else operators.embed(atoms)

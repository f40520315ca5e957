"""What a fitting job keeps: scores, atoms, and the examples that figure 2 shows."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..common.files import fit_name, write_arrays, write_text
from .generator import TrialSet
from .metrics import Decomposition, score

N_EXAMPLES = 3


def example_trials(truth: TrialSet) -> list[int]:
    """Return the first trials, those with spurious events before those without."""
    return np.argsort(~truth.events.any(axis=1), kind="stable")[:N_EXAMPLES].tolist()


def _write_fits(
    out: Path,
    fits: list[tuple[str, float, Decomposition]],
    truth: TrialSet,
    seed: int,
    similarity_max_shift: float,
) -> None:
    """Store fits of one size, each given with its method and λ."""
    reach = round(similarity_max_shift * truth.sfreq)
    rows = [
        {"method": method, "seed": seed, "K": len(fit.atoms), "lambda": alpha}
        | score(fit, truth, reach)
        for method, alpha, fit in fits
    ]
    write_arrays(
        out,
        scores=json.dumps(rows),
        atoms=np.array([fit.atoms for *_, fit in fits], np.float32),
        examples=np.array([fit.denoised[example_trials(truth)] for *_, fit in fits], np.float32),
    )


def write_sizes(
    out: Path,
    sizes: list[int],
    fits: Callable[[int], list[tuple[str, float, Decomposition]]],
    truth: TrialSet,
    seed: int,
    similarity_max_shift: float,
) -> list[Path]:
    """Store each size's fits beside ``out``, which lists them, and return their files.

    The folder's name is a digest of all that determines a fit, so one that is there still holds.
    """
    paths = {n_atoms: out.with_name(fit_name(seed, n_atoms)) for n_atoms in sizes}
    for n_atoms, path in paths.items():
        if not path.exists():
            _write_fits(path, fits(n_atoms), truth, seed, similarity_max_shift)
    write_text(out, "".join(f"{path.name}\n" for path in paths.values()))
    return list(paths.values())

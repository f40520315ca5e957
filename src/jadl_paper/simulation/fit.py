"""One method on one set, at every K and λ. It keeps scores, atoms, and figure 2's examples."""

import json
from pathlib import Path

import numpy as np

from ..common.files import fit_name, write_arrays, write_text
from ..common.job import run_job
from ..config.paper import Method
from .generator import TrialSet
from .methods import decompose, make_model
from .metrics import score

N_EXAMPLES = 3


def example_trials(truth: TrialSet) -> list[int]:
    """Return the first trials, those with spurious events before those without."""
    return np.argsort(~truth.events.any(axis=1), kind="stable")[:N_EXAMPLES].tolist()


def fit_set(
    data: Path,
    out: Path,
    *,
    seed: int,
    sizes: list[int],
    method: Method,
    lambdas: list[float],
    similarity_max_shift: float,
) -> list[Path]:
    """Store each size's fits beside ``out``, which lists them, and return their files.

    The folder's name is a digest of all that determines a fit, so one that is there still holds.
    """
    truth = TrialSet.read(data)
    reach, shown = round(similarity_max_shift * truth.sfreq), example_trials(truth)
    paths = {n_atoms: out.with_name(fit_name(seed, n_atoms)) for n_atoms in sizes}
    for n_atoms, path in paths.items():
        if path.exists():
            continue
        rows, atoms, examples = [], [], []
        for alpha in lambdas or [np.nan]:
            model = make_model(method, n_atoms, alpha, truth.sfreq, seed)
            found = decompose(model, method, truth.trials, n_atoms)
            starts = getattr(model, "n_init", None)
            row = {"seed": seed, "K": n_atoms, "lambda": alpha} | score(found, truth, reach)
            rows.append(row | {"n_starts": starts if isinstance(starts, int) else np.nan})
            atoms.append(found.atoms.astype(np.float32))
            examples.append(found.denoised[shown].astype(np.float32))
        write_arrays(path, scores=json.dumps(rows), atoms=atoms, examples=examples)
    write_text(out, "".join(f"{path.name}\n" for path in paths.values()))
    return list(paths.values())


if __name__ == "__main__":
    run_job(fit_set)

"""What a fitting job keeps: scores, atoms, and the examples that figure 2 shows."""

import json
from pathlib import Path

import numpy as np

from ..common.files import write_arrays
from .generator import TrialSet
from .metrics import Decomposition, score

N_EXAMPLES = 3


def example_trials(truth: TrialSet) -> list[int]:
    """Return the first trials, those with spurious events before those without."""
    return np.argsort(~truth.events.any(axis=1), kind="stable")[:N_EXAMPLES].tolist()


def write_fits(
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

"""One recording as it is, fitted from several seeds."""

import warnings
from pathlib import Path

import pandas as pd

from jadl import BayesianJADL
from jadl.io import effects_table, read, trials_table

from ..common.files import write_table
from ..common.job import run_job
from ..common.seeds import between_seeds
from ..config.experiments import Stability
from . import names


def run_seeds(path: Path, out: Path, *, stability: Stability) -> None:
    recording, trials, effects, n_atoms = read(path), [], [], []
    asked = BayesianJADL(components=[stability.component.as_tuple()], by=[stability.by])
    with warnings.catch_warnings(action="ignore"):
        for seed in stability.seeds:
            model = asked.set_params(random_state=seed).fit(recording)
            trials.append(trials_table(model, recording))
            effects.append(effects_table(model))
            plain = BayesianJADL(random_state=seed).fit(recording)
            n_atoms.append((model.n_components_, plain.n_components_))
    labels = {"method": names.PLAIN, "recording": path.name}
    write_table(out, pd.DataFrame([between_seeds(trials, effects, n_atoms) | labels]))


if __name__ == "__main__":
    run_job(run_seeds)

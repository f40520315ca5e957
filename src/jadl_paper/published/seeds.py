"""A published study from several seeds, for table 4."""

from pathlib import Path

import pandas as pd

from jadl.study import Study

from ..common.files import write_table
from ..common.job import run_job
from ..common.seeds import between_seeds
from ..config.experiments import PublishedStudy
from .subjects import CONDITION, read_subjects


def run_seeds(
    out: Path, *, paths: list[Path], name: str, study: PublishedStudy, seeds: list[int]
) -> None:
    subjects, component = read_subjects(paths, study), study.component(name)
    runs = [
        Study(subjects, components=[component], by=[CONDITION], random_state=seed).run(n_jobs=1)
        for seed in seeds
    ]
    row = between_seeds(
        [run.trials for run in runs],
        [run.effects for run in runs],
        [len(run.model.names_) for run in runs],
    )
    write_table(out, pd.DataFrame([row | {"method": "jadl study", "recording": name}]))


if __name__ == "__main__":
    run_job(run_seeds)

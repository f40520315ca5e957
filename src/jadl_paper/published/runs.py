"""One study, put to `jadl.study` with its defaults and to the usual measures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from jadl.study import Study

from ..common.files import write_table
from ..common.job import run_job
from ..config.settings import Alteration, PublishedStudy
from . import names, usual
from .subjects import CONDITION, SHUFFLES, Subjects, altered, read_subjects, shuffled

KINDS = {"latency_s": names.LATENCY, "jitter_s": names.JITTER, "amplitude": names.SIZE}
FACTORS = {"ms": 1e3, "µV": 1e6}
COLUMNS = ["test", "column", "kind", "method", "estimate", "t", "significant", "supported"]


def _effects(
    subjects: Subjects, tests: dict[str, str], name: str, study: PublishedStudy, lowpass: float
) -> Iterator[tuple[object, ...]]:
    """``tests`` names the test that each column of the metadata stands for."""
    asked = Study(subjects, components=[study.component(name)], by=list(tests))
    effects = asked.run(n_jobs=1).effects
    for row in effects[effects["component"] == name].itertuples():
        error = (row.high - row.estimate) / stats.t.ppf(0.975, row.n_subjects - 1)
        estimate = FACTORS[names.UNITS[kind := KINDS[row.measure]]] * row.estimate
        found = estimate, row.estimate / error, int(row.p < 0.05), int(row.supported)
        yield tests[row.by], row.by, kind, names.OURS, *found
    for column, test in tests.items():
        each = np.array([usual.difference(e, column, study, lowpass) for e in subjects.values()])
        for (method, kind), values in zip(names.USUAL.items(), each.T, strict=True):
            t, p = stats.ttest_1samp(values, 0)
            yield test, column, kind, method, values.mean(), t, int(p < 0.05), np.nan


def run_study(
    out: Path,
    *,
    paths: list[Path],
    name: str,
    study: PublishedStudy,
    test: str,
    files: str,
    lowpass: float,
    alteration: Alteration,
    seed: int,
    draw: int,
) -> None:
    subjects, rng = read_subjects(paths, study), np.random.default_rng([seed, draw])
    tests = {CONDITION: names.PUBLISHED}
    if test == "shuffled":
        subjects = {subject: shuffled(epochs, rng) for subject, epochs in subjects.items()}
        tests = dict.fromkeys(SHUFFLES, names.SHUFFLED)
    elif test == "altered":
        subjects = {subject: altered(own, alteration, rng) for subject, own in subjects.items()}
        tests = {column: column for column in names.ALTERED}
    table = pd.DataFrame(_effects(subjects, tests, name, study, lowpass), columns=COLUMNS)
    labels = {"study": name, "files": files, "draw": draw, "n_subjects": len(subjects)}
    write_table(out, table.assign(**labels)[[*labels, *COLUMNS]])


if __name__ == "__main__":
    run_job(run_study)

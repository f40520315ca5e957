"""One study, put to `jadl.study` with its defaults and to the conventional measures."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from jadl.study import Study

from ..common.files import write_table
from ..common.job import run_job
from ..config.experiments import Alteration, PublishedStudy, WaveAlteration
from . import conventional, names
from .alterations import SHUFFLES, altered, one_wave_altered, reordered, shuffled
from .subjects import CONDITION, Subjects, read_subjects

KINDS = {"latency_s": names.LATENCY, "jitter_s": names.JITTER}
FACTORS = {"ms": 1e3, "µV": 1e6, "%": 1e2}
COLUMNS = ["test", "column", "kind", "method", "estimate", "low", "high", "t", "significant"]
COLUMNS += ["supported", "estimator"]


def _effects(
    subjects: Subjects,
    tests: dict[str, str],
    name: str,
    study: PublishedStudy,
    lowpass: float,
    minuend: str,
) -> Iterator[tuple[object, ...]]:
    """``tests`` names the test that each column of the metadata stands for.

    With a ``minuend``, they are tests of the difference wave. Its effects always come from the
    averages, so the single trials are not fitted.
    """
    more: dict[str, Any] = {}
    if minuend:
        (other,) = set(study.levels) - {minuend}
        more = {"difference": (CONDITION, minuend, other), "estimator": "averages"}
    asked = Study(subjects, components=[study.component(name)], by=list(tests), **more)
    effects = asked.run(n_jobs=1).effects
    for row in effects[effects["component"] == name].itertuples():
        kind = KINDS.get(row.measure, row.measure)
        bounds = FACTORS[names.UNITS[kind]] * np.array([row.estimate, row.low, row.high])
        verdict = int(row.p < 0.05), int(row.supported), row.estimator
        yield tests[row.by], row.by, kind, names.OURS, *bounds, row.t, *verdict
    for column, test in tests.items():
        each = [
            conventional.difference(trials, column, study, lowpass, minuend)
            for trials in subjects.values()
        ]
        measures = zip(names.CONVENTIONAL.items(), np.transpose(each), strict=True)
        for (method, kind), values in measures:
            result = stats.ttest_1samp(values, 0)
            estimate = values.mean(), *result.confidence_interval(), result.statistic
            yield test, column, kind, method, *estimate, int(result.pvalue < 0.05), np.nan, ""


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
    one_wave: WaveAlteration | None,
    seed: int,
    draw: int,
) -> None:
    subjects, rng = read_subjects(paths, study), np.random.default_rng([seed, draw])
    tests, minuend = {CONDITION: names.PUBLISHED}, ""
    if test == "reordered":
        subjects, tests = reordered(subjects, rng), {CONDITION: names.REORDERED}
    elif test == "shuffled":
        subjects = {subject: shuffled(epochs, rng) for subject, epochs in subjects.items()}
        tests = dict.fromkeys(SHUFFLES, names.SHUFFLED)
    elif test == "altered":
        subjects = {
            subject: altered(trials, alteration, rng) for subject, trials in subjects.items()
        }
        tests = {column: column for column in names.ALTERED}
    elif one_wave and test == "wavelater":
        subjects = one_wave_altered(subjects, study, one_wave.level, rng, delay=one_wave.delay)
        tests = {"changed": names.WAVE_LATER}
    elif one_wave and test == "wavelarger":
        subjects = one_wave_altered(subjects, study, one_wave.level, rng, gain=one_wave.gain)
        tests = {"changed": names.WAVE_LARGER}
    elif one_wave and test == "differencelater":
        minuend, tests = one_wave.level, {"changed": names.DIFFERENCE_LATER}
        subjects = one_wave_altered(subjects, study, minuend, rng, one_wave.delay, everywhere=False)
    table = pd.DataFrame(_effects(subjects, tests, name, study, lowpass, minuend), columns=COLUMNS)
    labels = {"study": name, "files": files, "draw": draw, "n_subjects": len(subjects)}
    write_table(out, table.assign(**labels)[[*labels, *COLUMNS]])


if __name__ == "__main__":
    run_job(run_study)

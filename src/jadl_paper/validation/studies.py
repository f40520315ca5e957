"""Studies whose subjects are the recordings' trials, each with its own version of a wave."""

import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import stats

from jadl import BayesianJADL, classic, metrics
from jadl.io import Recording, prepare
from jadl.simulate import Wave, make_trials
from jadl.study import Study

from ..common.files import write_table
from ..common.job import run_job
from ..common.types import Floats
from ..config.experiments import PlantedWave, Planting, Studies
from . import names
from .planting import pattern_around

COLUMNS = ("later", "larger", "looser")
Row = dict[str, object]


def subject(
    background: mne.BaseEpochs,
    wanted: PlantedWave,
    planting: Planting,
    studies: Studies,
    rng: np.random.Generator,
    with_effects: bool = True,
) -> tuple[mne.BaseEpochs, Floats]:
    """Return trials with a wave, and its latencies. Each of ``COLUMNS`` changes one thing in it."""
    between, order = studies.subjects, rng.permutation(len(background))
    second = {name: (order >> i & 1) * with_effects for i, name in enumerate(COLUMNS)}
    height, width, jitter = rng.lognormal(0, between.size_sd, 3)
    wave = Wave(
        rng.normal(wanted.peak, between.peak_sd),
        width * wanted.width,
        amplitude=1e-6 * height * wanted.microvolts * studies.gain ** second["larger"],
        amplitude_sd=planting.amplitude_sd,
        delay=rng.normal(studies.delay, between.delay_sd) * second["later"],
        jitter=jitter * planting.jitter_sd * studies.widening ** second["looser"],
        pattern=pattern_around(background, wanted.site, rng.normal(0, between.site_sd, 3)),
    )
    info, start = background.info, background.tmin
    made = make_trials(
        [wave], noise=background.get_data(), sfreq=info["sfreq"], start=start, random_state=rng
    )
    metadata = pd.DataFrame({name: np.where(is_b, "b", "a") for name, is_b in second.items()})
    epochs = mne.EpochsArray(made.trials, info, tmin=start, metadata=metadata, verbose="error")
    return epochs, made.latencies[:, 0]


def _component(wanted: PlantedWave, planting: Planting) -> tuple[str, float, float]:
    return "planted", wanted.peak - planting.half_window, wanted.peak + planting.half_window


def _read(paths: Sequence[Path]) -> list[mne.BaseEpochs]:
    return [mne.read_epochs(path, verbose="error") for path in paths]


def run_shared_wave(
    out: Path,
    *,
    paths: list[Path],
    name: str,
    wave: PlantedWave,
    planting: Planting,
    studies: Studies,
    microvolts: float,
    seed: int,
) -> None:
    """Fit a wave of this height in each recording alone, and in a study of them."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    weak = wave.model_copy(update={"microvolts": np.sign(wave.microvolts) * microvolts})
    made = {
        path.name: subject(background, weak, planting, studies, rng, with_effects=False)
        for path, background in zip(paths, _read(paths), strict=True)
    }
    given = {file: prepare(epochs) for file, (epochs, _) in made.items()}
    components, rows = [_component(wave, planting)], []
    trials = Study(given, components=components, random_state=seed).run(n_jobs=1).trials
    for file, (_, truth) in made.items():
        with warnings.catch_warnings(action="ignore"):
            alone = BayesianJADL(components=components, random_state=seed).fit(given[file])
        found = {
            names.STUDY: trials.query("atom == 0 and recording == @file")["latency_s"],
            names.COMPONENT: alone.encode(given[file]).latencies[:, 0],
            names.GUESS: 0 * truth,
        }
        for method, latencies in found.items():
            error = 1000 * metrics.latency_errors(latencies, truth).mean()
            labels = {
                "test": names.weak_test(microvolts),
                "recording": file,
                "wave": name,
                "seed": seed,
            }
            rows.append(labels | {"method": method, "latency_error_ms": error})
    write_table(out, pd.DataFrame(rows))


def _of_averages(
    sites: Sequence[Recording], wanted: PlantedWave, window: tuple[float, float]
) -> Iterator[tuple[Any, ...]]:
    """Yield the conventional tests of the subjects' averages at the site: estimate and interval."""
    sign = int(np.sign(wanted.microvolts))

    def height(
        averages: Floats, times: Floats, window: tuple[float, float], polarity: int
    ) -> Floats:
        return (polarity * averages)[:, (window[0] <= times) & (times <= window[1])].max(axis=1)

    tests: list[tuple[str, Any]] = [
        (names.PEAKS, classic.peak_latency),
        (names.AREAS, classic.fractional_area_latency),
    ]
    asked: list[Any] = [(*test, column, "latency_s") for test in tests for column in COLUMNS[:2]]
    for method, measure, column, name in [*asked, (names.HEIGHTS, height, "looser", "amplitude")]:
        differences = []
        for site in sites:
            averages = np.array(
                [site.data[site.metadata[column] == c, 0].mean(axis=0) for c in "ab"]
            )
            differences += list(np.diff(measure(averages, site.times, window, polarity=sign)))
        test = stats.ttest_1samp(differences, 0, nan_policy="omit")
        yield method, column, name, float(np.nanmean(differences)), *test.confidence_interval()


def _one_study(
    backgrounds: Sequence[mne.BaseEpochs],
    wave: PlantedWave,
    planting: Planting,
    studies: Studies,
    rng: np.random.Generator,
) -> Iterator[Row]:
    subjects = []
    for i in range(studies.n_subjects):
        background = backgrounds[i % len(backgrounds)]
        drawn = background[np.sort(rng.permutation(len(background))[: studies.n_trials])]
        subjects.append(subject(drawn, wave, planting, studies, rng)[0])
    component, seed = _component(wave, planting), int(rng.integers(2**31))
    given = [prepare(epochs) for epochs in subjects]
    at_site = (*component, wave.site, int(np.sign(wave.microvolts)))
    study = Study(given, components=[at_site], by=COLUMNS, n_components=1, random_state=seed)
    columns = ["by", "measure", "estimate", "low", "high"]
    effects = study.run(n_jobs=1).effects
    ours = [(names.STUDY, *row) for row in effects[columns].to_numpy()]
    options = {"channels": [wave.site], "band": (0, planting.lowpass), "detrend": False}
    sites = [prepare(epochs, baseline=(epochs.tmin, 0), **options) for epochs in subjects]
    for method, column, measure, estimate, low, high in [
        *ours,
        *_of_averages(sites, wave, component[1:]),
    ]:
        row: Row = {"test": names.study_test(measure, column), "method": method}
        row["significant"] = int(low * high > 0)
        if method == names.STUDY:
            row["from_trials"] = int(effects["estimator"][0] == "trials")
        if (measure, column) == ("latency_s", "later"):
            row |= {"effect_ms": 1000 * estimate, "true_effect_ms": 1000 * studies.delay}
            row["coverage"] = int(low <= studies.delay <= high)
        yield row


def run_study(
    out: Path,
    *,
    paths: list[Path],
    number: int,
    wave: PlantedWave,
    planting: Planting,
    studies: Studies,
    seed: int,
) -> None:
    rows = _one_study(_read(paths), wave, planting, studies, np.random.default_rng([seed, number]))
    labels = {"recording": "simulated", "wave": f"study {number}", "seed": seed}
    write_table(out, pd.DataFrame([row | labels for row in rows]))


if __name__ == "__main__":
    run_job(run_shared_wave, run_study)

"""Every method on one planted wave, and BayesianJADL on the same wave with nothing to find."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jadl import JADL, BayesianJADL, classic, metrics
from jadl.io import effects_table

from ..common.files import write_table
from ..common.job import run_job
from ..config.experiments import PlantedWave, Planting
from . import names
from .oracle import oracle_latencies
from .planting import Planted, plant

LEVEL = 0.9
Row = dict[str, object]


def _usual_methods(planted: Planted, seed: int) -> Iterator[Row]:
    """The classic methods are also told the site and the polarity."""
    settings, (first, last) = planted.settings, planted.window
    site = planted.prepared(
        channels=[planted.wanted.site], band=(0, settings.lowpass), detrend=False
    )
    given, sign = (
        (site.data[:, 0], site.times, planted.window),
        int(np.sign(planted.wanted.microvolts)),
    )
    yield planted.row(names.GUESS, np.zeros(len(site.data)))
    yield planted.row("Peak picking", classic.peak_latency(*given, polarity=sign))
    yield planted.row("Fractional area", classic.fractional_area_latency(*given, polarity=sign))
    yield planted.row("Woody", classic.woody(*given, max_shift=settings.max_shift))
    cut = planted.prepared(tmin=first, tmax=last)
    reach = min(settings.max_shift, float(np.ptp(cut.times)) / 2)
    model = JADL(1, max_shift=reach, positive=True, recenter=True, rank_one=True, random_state=seed)
    yield planted.row("JADL", model.fit(cut).encode(cut).latencies[:, 0])
    yield _oracle(planted)


def _oracle(planted: Planted) -> Row:
    found = oracle_latencies(planted, LEVEL)
    return planted.row(names.ORACLE, found[0], coverage=metrics.coverage(*found, planted.latencies))


def _bayesian(planted: Planted, method: str, seed: int) -> Row:
    trials, wanted = planted.prepared(), planted.wanted
    component: tuple[Any, ...] = ("planted", *planted.window)
    if method == names.WITH_SITE:
        component += wanted.site, int(np.sign(wanted.microvolts))
    components = [] if method == names.PLAIN else [component]
    by = ["condition"] if method == names.BY else []
    model = BayesianJADL(components=components, by=by, random_state=seed).fit(trials)
    if model.n_components_ == 0:
        return planted.row(method, np.zeros(len(trials.data)))

    k = 0
    if not components:  # the atom that looks most like the wave, as its reader would choose
        atom = np.outer(np.asarray(planted.wave.pattern), planted.wave.waveform(trials.times))
        reach = round(planted.settings.delay * trials.sfreq)
        k = metrics.match_atoms([atom], model.components_, reach)[0][0]
    code = model.encode(trials)
    latencies, (low, high) = code.latencies[:, k], code.latency_interval(LEVEL)
    more = {"coverage": metrics.coverage(latencies, low[:, k], high[:, k], planted.latencies)}
    if by:
        effect = effects_table(model).query("atom == 0 and measure == 'latency_s'").iloc[0]
        more |= {
            "effect_ms": 1000 * effect["estimate"],
            "significant": int(effect["low"] * effect["high"] > 0),
            "from_trials": int(effect["estimator"] == "trials"),
        }
    if method == names.COMPONENT and planted.labels["test"] != names.STATIONARY:
        more["confirmed"] = int(model.jitter_gain(trials, k).is_real)
    return planted.row(method, latencies, **more)


def run_wave(
    path: Path, out: Path, *, name: str, wave: PlantedWave, planting: Planting, seed: int
) -> None:
    methods = {
        names.DELAYED: [names.PLAIN, names.COMPONENT, names.WITH_SITE, names.BY],
        names.NO_EFFECT: [names.BY],
        names.LARGER: [names.BY],
        names.NO_JITTER: [names.COMPONENT],
        names.STATIONARY: [names.COMPONENT],
    }
    rows: list[Row] = []
    with warnings.catch_warnings(action="ignore"):
        for test in methods:
            planted = plant(path, name, wave, planting, seed, test)
            rows += _usual_methods(planted, seed) if test == names.DELAYED else []
            rows += [_oracle(planted)] if test == names.STATIONARY else []
            rows += [_bayesian(planted, method, seed) for method in methods[test]]
    write_table(out, pd.DataFrame(rows))


if __name__ == "__main__":
    run_job(run_wave)

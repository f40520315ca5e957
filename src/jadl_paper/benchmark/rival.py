"""JADL against alphacsc, which runs in an environment of its own."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from jadl import JADL
from jadl.metrics import relative_errors

from ..common.files import read_arrays, write_arrays
from . import names
from .bench import Bench
from .timing import Reading, seconds


def against_alphacsc(bench: Bench, python: str, script: Path) -> Iterator[Reading]:
    truth, rival = bench.draw(), bench.settings.alphacsc
    trials, model = truth.trials, JADL(**bench.options())

    def run_rival(reg: float) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            given, found = Path(folder, "given.npz"), Path(folder, "found.npz")
            options = {"n_atoms": len(truth.atoms), "seed": bench.settings.seed, "reg": reg}
            write_arrays(given, trials=trials, **options, **rival.model_dump(exclude={"regs"}))
            subprocess.run([python, script, given, found], check=True)
            result = read_arrays(found)
        return float(relative_errors(result["denoised"], truth.clean).mean()), result["seconds"]

    model.fit(trials)  # loads the kernels
    tuning = {reg: run_rival(reg) for reg in rival.regs}
    best = min(tuning, key=tuning.__getitem__)
    for reg, (error, _) in tuning.items():
        yield Reading(names.RIVAL_TUNING, f"reg={reg:g}", "epsilon", error)
    for i in range(rival.repeats):
        error, duration = run_rival(best) if i else tuning[best]
        yield Reading("alphacsc", "alphacsc", "seconds", duration)
        yield Reading("alphacsc", "alphacsc", "epsilon", error)
        yield Reading(
            "alphacsc", "JADL", "seconds", seconds(partial(model.fit, trials), time.process_time)
        )
        errors = relative_errors(model.denoise(trials), truth.clean)
        yield Reading("alphacsc", "JADL", "epsilon", float(np.mean(errors)))

"""Table 3's measures and classic methods."""

from dataclasses import replace

import numpy as np
import pytest
from project import settings

from jadl_paper.comparison.classic import peak_picking, woody
from jadl_paper.comparison.measures import measure
from jadl_paper.simulation.generator import generate
from jadl_paper.simulation.metrics import Decomposition

STUDY = settings()
TRUTH = generate(STUDY.synthetic, 100)
PERFECT = Decomposition(TRUTH.atoms, TRUTH.amplitudes, TRUTH.clean, TRUTH.latencies)


def test_latency_error_and_coverage_ignore_a_common_offset():
    late = TRUTH.latencies + 0.1 + np.resize([-0.002, 0, 0.002, 0], (3, 200)).T
    scores = measure(replace(PERFECT, latencies=late), TRUTH, 77, (late - 0.001, late + 0.001))
    assert (scores["latency_error_ms"], scores["coverage"]) == pytest.approx((1.0, 0.5))


@pytest.mark.parametrize("method", [peak_picking, woody])
def test_classic_methods_find_a_clear_bump(method):
    clear = STUDY.comparison.scenarios["p300"].model_copy(update={"noise": "white", "snr": 50})
    truth = generate(clear.generator(STUDY.synthetic), 100)
    assert measure(method(truth.trials, truth.sfreq, 0.25, 4), truth, 32)["latency_error_ms"] < 5

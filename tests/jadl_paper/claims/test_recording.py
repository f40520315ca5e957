"""The claims about the LFP recording."""

import numpy as np
import pytest

from jadl_paper.claims.recording import three_runs
from jadl_paper.recordings.artefact import describe
from jadl_paper.recordings.epochs import Epochs


def test_three_runs_are_told_from_a_mixture():
    assert three_runs(np.repeat([1, 0, 2], [20, 30, 40])) == (1.0, 20)
    assert three_runs(np.arange(90) % 3)[0] < 0.4


def test_harmonics_are_measured_away_from_the_spike():
    times = np.arange(-500, 500) / 125
    spike = np.exp(-((times / 0.03) ** 2))
    first, third = np.cos(2 * np.pi * np.outer([1.2, 3.6], times))
    epochs = Epochs(spike[None], times, "", False, 1.0, np.arange(1))
    found = describe(np.array([first + 5 * spike, first + 0.5 * third]), epochs)
    assert list(found["harmonics"]) == pytest.approx([0, 0.25], abs=0.01)

"""The claims about the LFP recording."""

import numpy as np

from jadl_paper.claims.recording import three_runs


def test_three_runs_are_told_from_a_mixture():
    assert three_runs(np.repeat([1, 0, 2], [20, 30, 40])) == (1.0, 20)
    assert three_runs(np.arange(90) % 3)[0] < 0.4

"""The choice among more trials than the model learns from."""

import numpy as np
import pandas as pd
import pytest

from jadl._models.subset import MOST_TRIALS, subset


@pytest.mark.parametrize("kind", [object, "category", float])
def test_a_rare_condition_keeps_all_its_trials(kind):
    trials = np.arange(50_000)
    levels = pd.Series(np.where(trials % 2500 == 7, 1.0, np.where(trials % 9, 0.0, np.nan)))
    metadata = pd.DataFrame({"rare": levels.astype(kind), "rt": trials / 7}).set_axis(trials % 5)
    chosen, rows = subset(trials, metadata, ["rt", "rare", "absent"])
    assert len(set(chosen)) == MOST_TRIALS
    np.testing.assert_array_equal(rows["rt"], chosen / 7)
    assert np.sum(chosen % 2500 == 7) == 20
    assert np.mean(chosen) == pytest.approx(25_000, rel=0.05)

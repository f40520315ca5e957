"""Columns of known times."""

import numpy as np
import pandas as pd
import pytest

from jadl._models.named_atoms import about_placeholders, known_latencies

MEASURED = np.linspace(0.3, 0.7, 20)
EVENT = {"name": "rt", "unit": "s", "median": 0.5}


@pytest.mark.parametrize("codes", [[0], [0, -1, -1], [-999, 9999], [3, 3]])
def test_placeholders_are_no_times_and_are_named(codes):
    table = pd.DataFrame({"rt": np.r_[MEASURED, codes]})
    assert np.array_equal(
        known_latencies(EVENT, table, len(table)),
        np.r_[MEASURED - 0.5, np.nan * np.array(codes)],
        equal_nan=True,
    )
    assert f"{codes[0]:g}" in about_placeholders(EVENT, table)[0]


@pytest.mark.parametrize(
    "times", [MEASURED - 0.4, np.resize([-0.1, 0, 0.1, 0.2], 20), np.r_[MEASURED, 1.2]]
)
def test_times_before_zero_and_slow_responses_are_times(times):
    table = pd.DataFrame({"rt": times})
    assert np.isfinite(known_latencies(EVENT, table, len(table))).all()
    assert not about_placeholders(EVENT, table)
